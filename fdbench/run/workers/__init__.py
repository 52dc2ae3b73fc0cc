"""Where schemes run: processes, pools and the cluster."""
