"""What every family of machines, and the host, may use: profiles, motion, the Trace, the Ledger and geometry."""
