"""CMX and FMX: two-stage island GAs with EAX."""
