"""What has happened on the shop floor: what has started, was reported, is frozen or is dropped."""
