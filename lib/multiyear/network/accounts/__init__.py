"""What a schedule comes to in each year: energy, emissions, costs and prices."""
