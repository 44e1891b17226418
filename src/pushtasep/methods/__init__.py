"""The methods of `PushTASEP`, one subject to a file. They validate and delegate."""
