"""Log run folders to MLflow. Importing a module of this package does not import MLflow."""
