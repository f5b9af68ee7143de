"""`python -m nozzleqc`, for machines whose PATH lacks pip's scripts folder."""

from .pipeline.cli import main

if __name__ == "__main__":
    main()
