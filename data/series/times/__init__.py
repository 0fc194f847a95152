"""From the cells of time columns to intervals in UTC."""
