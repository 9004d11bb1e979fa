"""The local page of `dimcheck app`. It shows what the workflows give, and does no engineering."""
