"""Log run folders to MLflow. Importing this package does not import MLflow."""

from tailexp.tracking.outage import outage
from tailexp.tracking.tracker import Tracked, TrackingSettings, track

__all__ = ["Tracked", "TrackingSettings", "outage", "track"]
