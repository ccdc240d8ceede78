"""The market builder of New run. Its fields come from the scenario's schema."""
