"""Live streams: discovery, outlets and the recorder."""
