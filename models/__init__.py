"""The mathematics. Nothing here knows of Prefect or touches a file."""
