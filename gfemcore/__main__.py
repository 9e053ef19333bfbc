from .edition.command import main

raise SystemExit(main())
