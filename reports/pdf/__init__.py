"""The PDF: a document model, its Typst template, and the chapters of both kinds of report."""
