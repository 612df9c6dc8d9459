"""The search for a degree: a look at the data, a forecast, and the steps that follow."""
