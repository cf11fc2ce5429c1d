"""Side-chain positioning."""
