"""Problems and schedules as a planner's tables: a workbook, or a folder of CSV files."""
