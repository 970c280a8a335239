"""The cheapest builds for years that are given as matrices. Nothing here knows of PyPSA.

The *builds* x are the columns of a linear programme. They give each year its *sizes* K = S x, and
at those sizes the year is a linear programme of its own, whose optimum is its running cost f(K).
We minimise the cost of the builds plus the weighted sum of the years' running costs.
"""
