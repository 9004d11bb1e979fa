"""The workflows that the front ends share. They return data and print nothing.

Bad input raises `InvalidWorkbook` or `Refusal`. What happens along the way is told to a `Listener`.
"""
