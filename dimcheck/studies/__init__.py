"""Studies that look inside one fault. They give no verdict, and never change one."""
