"""From a DataFrame to subgroups: encode, split honestly, grow, estimate, word the rules."""
