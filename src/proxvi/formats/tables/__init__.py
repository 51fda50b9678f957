"""Networks from users' own tables: CSV files, workbooks and GIS layers."""
