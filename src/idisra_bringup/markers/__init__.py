"""The railway as rviz shows it."""
