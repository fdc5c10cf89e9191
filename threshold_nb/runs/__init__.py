"""The jobs that join the layers below: fitting a plan, and rendering its report."""
