"""Reading tables as people have them: from bytes to cells, blocks, named columns and numbers."""
