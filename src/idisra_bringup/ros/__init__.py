"""The ROS host: each agent as an rclpy node on DDS, and the processes that hold them."""
