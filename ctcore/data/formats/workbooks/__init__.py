"""Excel and OpenDocument workbooks. calamine reads the values; a survey adds what it leaves out."""
