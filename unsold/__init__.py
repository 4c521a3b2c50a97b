"""The measures for positions that no auction sold (FCM Regulations 9.6)."""
