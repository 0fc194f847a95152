"""What the hubs' net imports do to the distribution grid."""
