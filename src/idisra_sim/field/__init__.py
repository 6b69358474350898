"""The hardware beside the track: lamps, points, train detection, barriers and sensors."""
