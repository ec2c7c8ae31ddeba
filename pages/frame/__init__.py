"""What surrounds every page: navigation, recent work, and the script in the browser."""
