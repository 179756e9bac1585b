"""Other systems' messages as events: plain JSON and protobuf, CloudEvents, and whatever a mapping file describes."""
