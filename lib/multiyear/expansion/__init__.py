"""The expansion problem: a case and a method become arrays, and a solver finds the plan."""
