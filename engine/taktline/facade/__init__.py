"""What the library offers: solving, rescheduling and reoptimising, and warming up for them."""
