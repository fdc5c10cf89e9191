"""The jobs that join the layers below: a report, a batch of them, and a power study."""
