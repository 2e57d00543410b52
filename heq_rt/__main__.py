from heq_rt.cli import main

main()
