"""PyPSA: `pricing` discounts a network's periods, `years` schedules it, `export` writes a case."""
