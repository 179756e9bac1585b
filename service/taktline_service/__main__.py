from taktline_service.cli import main

main()
