"""What the pages, API and sockets of every app share. It holds no table and no rule."""
