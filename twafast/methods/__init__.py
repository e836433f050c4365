"""Each method as one function on plain arrays in µV. A function is imported when it is first used."""
