"""Writes Delta tables with delta-rs into the given folder."""
import datetime as dt
import decimal
import sys

import pyarrow as pa
from deltalake import DeltaTable, write_deltalake

root = sys.argv[1]


def rows(ids, **more):
    return pa.table({
        'id': ids,
        'day': [dt.date(2024, 1, 1 + i % 2) for i in ids],
        'shop': [None if i % 5 == 0 else ['007', 'a/b c%', 'é=1'][i % 3] for i in ids],
        'open': [i % 4 == 0 for i in ids],
        'price': pa.array([decimal.Decimal(i) / 4 for i in ids], pa.decimal128(9, 2)),
        'device': [{'load': i / 2} for i in ids],
        **more,
    })


path = f'{root}/sales'
write_deltalake(path, rows(list(range(20))), partition_by=['day', 'shop', 'open'])
DeltaTable(path).delete('id < 4')
DeltaTable(path).create_checkpoint()
DeltaTable(path).update({'price': '99'}, predicate='id = 7')
write_deltalake(path, rows([20, 21], late=['x', 'y']), mode='append', schema_mode='merge')
