from threadpoolctl import threadpool_limits

from benchmarks import line_search

with threadpool_limits(1):
    line_search.main()
