"""What a study is: frozen, typed records, and the rules that they must obey."""
