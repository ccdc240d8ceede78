"""What the pages and the report both show: findings, charts and tables, with no Dash in them."""
