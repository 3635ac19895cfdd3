"""What a robot back end must offer, and the back ends that need no simulator."""
