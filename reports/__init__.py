"""What a person sees: the command line, tables, figures, the PDF and exports. Its interface is the command."""

__all__: list[str] = []
