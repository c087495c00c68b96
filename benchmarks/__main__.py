from threadpoolctl import threadpool_limits

from benchmarks import line_search, second_order

with threadpool_limits(1):
    line_search.main()
    second_order.main()
