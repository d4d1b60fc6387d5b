"""One result for any antenna: its ports, its solutions and its models' verdicts."""
