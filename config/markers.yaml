# The defaults of every markers node. `make config` writes this file.
/**/markers:
  ros__parameters:
    # How often changes are sent. (at least 0.1, at most 60)
    period_s: 1.0
    # Put each train's front on /tf, if tf2_msgs is installed.
    publish_tf: true
