"""Where jobs run: forked children, local workers and clusters."""
