open_plan=None
