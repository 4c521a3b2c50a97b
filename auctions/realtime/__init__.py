"""What runs inside each web server: sockets, the bid writer and the deadline monitor."""
