"""What follows exactly: Riemann solutions, entropy, stability and travelling jams."""
