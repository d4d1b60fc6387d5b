"""What a person sees: the command line, tables, figures, the PDF and exports."""

__all__: list[str] = []
