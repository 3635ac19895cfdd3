"""Carrying a plan out: rendezvous, supervision, driving and the simulator's physics."""
