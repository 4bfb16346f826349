# The commit that the promises are held against.
RELEASE=d1c111f8cc41e1b6fc9cecca2163149212fd5286
