"""Long work on many draws: on threads or a cluster, keeping what is finished."""
