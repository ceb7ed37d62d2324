"""Holds the result of a step's sparkSql to the columns of its sql, so that sinks cannot tell the engines apart."""

from pyspark.sql import types

from failures import invalid_step

TIMES = (types.DateType, types.TimestampType, types.TimestampNTZType)
NESTED = (types.ArrayType, types.MapType, types.StructType)


def quoted(name):
    return "`" + name.replace("`", "``") + "`"


def conformed(frame, step):
    """The columns in the order and types of the step's sql, named by their places."""
    fields = frame.schema.fields
    places = _places([field.name for field in fields], step)
    items = []
    for index, (column, place) in enumerate(zip(step["columns"], places)):
        given = fields[place].dataType
        if not _fits(given, types.DataType.fromDDL(column["type"])):
            both = f'is {given.simpleString()}, but {column["duckdbType"].lower()} in sql'
            raise invalid_step(step, f'the column "{column["name"]}" {both}. Cast one of them, so that they agree.')
        items.append(f"cast({_portable(f'given{place}', given)} as {column['type']}) as c{index}")
    return frame.toDF(*(f"given{place}" for place in range(len(fields)))).selectExpr(*items)


def _places(given, step):
    wanted = [column["name"] for column in step["columns"]]
    for spelled in (str, str.lower):
        names = [spelled(name) for name in given]
        if len(set(names)) == len(names) and sorted(names) == sorted(map(spelled, wanted)):
            return [names.index(spelled(name)) for name in wanted]
    both = f"the columns are {', '.join(given)}, but those of sql are {', '.join(wanted)}"
    raise invalid_step(step, f'{both}. Give both the same columns, and name each with "as".')


def _fits(given, wanted):
    """Refuses the casts that would hide a difference between the two queries, such as one that drops a fraction."""
    if isinstance(given, types.NullType):
        return True
    if isinstance(wanted, types.ArrayType):
        return isinstance(given, types.ArrayType) and _fits(given.elementType, wanted.elementType)
    if isinstance(wanted, types.MapType):
        is_map = isinstance(given, types.MapType)
        return is_map and _fits(given.keyType, wanted.keyType) and _fits(given.valueType, wanted.valueType)
    if isinstance(wanted, types.StructType):
        if not isinstance(given, types.StructType) or len(given) != len(wanted):
            return False
        return all(a.name.lower() == b.name.lower() and _fits(a.dataType, b.dataType) for a, b in zip(given, wanted))
    if isinstance(wanted, types.StringType):
        return not isinstance(given, (*NESTED, types.BinaryType))
    if isinstance(wanted, types.NumericType):
        return isinstance(given, types.NumericType) and (_is_whole(given) or not _is_whole(wanted))
    if isinstance(wanted, TIMES):
        return isinstance(given, TIMES)
    return given == wanted


def _is_whole(kind):
    return isinstance(kind, types.IntegralType) or (isinstance(kind, types.DecimalType) and kind.scale == 0)


def _portable(name, kind):
    """An interval passes as text, which must be in DuckDB's spelling."""
    if isinstance(kind, types.YearMonthIntervalType):
        return f"concat(cast(cast({name} as interval month) as int), ' months')"
    if isinstance(kind, types.DayTimeIntervalType):
        text = f"cast(cast({name} as interval day to second) as string)"
        return f"""regexp_replace({text}, "^INTERVAL '(-?)([0-9]+) ([^']+)'.*", '$1$2 days $1$3')"""
    return name
