"""What every paper's replication is made of: settings, seeded trials, and claims scored on them."""
