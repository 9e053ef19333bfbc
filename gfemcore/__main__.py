from gfembook.command import main

raise SystemExit(main())
