"""What all engines share: the problem, the findings, the budget and the compiler."""
