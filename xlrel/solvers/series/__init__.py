"""The exact engine for stages in series: a multiple-choice knapsack that knows options, not stages or parts."""
