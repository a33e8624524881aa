from seroplan.cli import main

raise SystemExit(main())
