"""One home with a wind turbine and a battery: Kahrobaee (2014), model II."""
