// Generated from crds/schema by "npm run generate". Do not edit.
import type { ResourceKind } from '../api.ts';
import type { JsonSchema } from '../json-schema.ts';

export const schemas: Readonly<Record<ResourceKind, JsonSchema>> = {
  "StreamJob": {
    "type": "object",
    "required": [
      "apiVersion",
      "kind",
      "metadata",
      "spec"
    ],
    "properties": {
      "apiVersion": {
        "type": "string",
        "enum": [
          "weir.dev/v1alpha1"
        ]
      },
      "kind": {
        "type": "string",
        "enum": [
          "StreamJob"
        ]
      },
      "metadata": {
        "type": "object",
        "required": [
          "name"
        ],
        "properties": {
          "name": {
            "type": "string",
            "pattern": "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$",
            "expects": "a name of lower-case letters, digits, \"-\" and \".\" that starts and ends with a letter or digit",
            "maxLength": 253
          },
          "namespace": {
            "type": "string",
            "pattern": "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$",
            "expects": "a name of lower-case letters, digits and \"-\" that starts and ends with a letter or digit",
            "maxLength": 63
          },
          "labels": {
            "type": "object",
            "additionalProperties": {
              "type": "string"
            }
          },
          "annotations": {
            "type": "object",
            "additionalProperties": {
              "type": "string"
            }
          },
          "creationTimestamp": {},
          "deletionGracePeriodSeconds": {},
          "deletionTimestamp": {},
          "finalizers": {},
          "generateName": {},
          "generation": {},
          "managedFields": {},
          "ownerReferences": {},
          "resourceVersion": {},
          "selfLink": {},
          "uid": {}
        },
        "additionalProperties": false
      },
      "spec": {
        "type": "object",
        "properties": {
          "pipeline": {
            "type": "string",
            "pattern": "^[a-z0-9][a-z0-9-]*/[a-z0-9][a-z0-9-]*$",
            "expects": "a pack and a pipeline in lower case, such as imdb/top3",
            "maxLength": 127
          },
          "params": {
            "type": "object",
            "maxProperties": 128,
            "additionalProperties": {
              "type": [
                "string",
                "number",
                "boolean"
              ]
            }
          },
          "sources": {
            "type": "array",
            "items": {
              "type": "object",
              "required": [
                "name"
              ],
              "properties": {
                "name": {
                  "type": "string",
                  "pattern": "^[A-Za-z_][A-Za-z0-9_-]*$",
                  "expects": "a name of letters, digits, \"_\" and \"-\" that starts with a letter or \"_\"",
                  "maxLength": 63
                },
                "kafka": {
                  "type": "object",
                  "required": [
                    "brokers",
                    "topic"
                  ],
                  "properties": {
                    "brokers": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "pattern": "^([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+\\]):[0-9]{1,5}$",
                        "expects": "one address as host:port, such as kafka:9092",
                        "maxLength": 300
                      },
                      "minItems": 1,
                      "maxItems": 32
                    },
                    "topic": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9._-]+$",
                      "expects": "a topic name of letters, digits, \".\", \"_\" and \"-\"",
                      "maxLength": 249
                    },
                    "tls": {
                      "type": "boolean"
                    },
                    "sasl": {
                      "type": "object",
                      "required": [
                        "mechanism"
                      ],
                      "properties": {
                        "mechanism": {
                          "enum": [
                            "PLAIN",
                            "SCRAM-SHA-256",
                            "SCRAM-SHA-512"
                          ],
                          "type": "string"
                        }
                      },
                      "additionalProperties": false
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "caSecret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    }
                  },
                  "additionalProperties": false
                },
                "mongodb": {
                  "type": "object",
                  "required": [
                    "collection"
                  ],
                  "properties": {
                    "servers": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "pattern": "^([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+\\]):[0-9]{1,5}$",
                        "expects": "one address as host:port, such as mongodb:27017",
                        "maxLength": 300
                      },
                      "minItems": 1,
                      "maxItems": 32
                    },
                    "collection": {
                      "type": "string",
                      "pattern": "^[^./ \"$]+[.][^$]+$",
                      "expects": "a database and a collection, such as blog.posts",
                      "maxLength": 255
                    },
                    "store": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a ShardedStore, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 242
                    },
                    "tls": {
                      "type": "boolean"
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "caSecret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "authSource": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 64
                    },
                    "filter": {
                      "type": "string",
                      "minLength": 2,
                      "maxLength": 65536
                    },
                    "watch": {
                      "type": "boolean"
                    }
                  },
                  "additionalProperties": false
                },
                "cassandra": {
                  "type": "object",
                  "required": [
                    "table"
                  ],
                  "properties": {
                    "servers": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "pattern": "^([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+\\]):[0-9]{1,5}$",
                        "expects": "one address as host:port, such as cassandra:9042",
                        "maxLength": 300
                      },
                      "minItems": 1,
                      "maxItems": 32
                    },
                    "table": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9_]+[.][A-Za-z0-9_]+$",
                      "expects": "a keyspace and a table, such as reviews.hotel_reviews",
                      "maxLength": 271
                    },
                    "dataCenter": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 255
                    },
                    "store": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a ShardedStore, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 242
                    },
                    "tls": {
                      "type": "boolean"
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "caSecret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "consistency": {
                      "enum": [
                        "one",
                        "two",
                        "three",
                        "quorum",
                        "all",
                        "localOne",
                        "localQuorum",
                        "eachQuorum"
                      ],
                      "type": "string"
                    }
                  },
                  "additionalProperties": false
                },
                "file": {
                  "type": "object",
                  "required": [
                    "path"
                  ],
                  "properties": {
                    "path": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 4096
                    },
                    "endpoint": {
                      "type": "string",
                      "pattern": "^https?://[^/@?# ]+(/[^?# ]*)?$",
                      "expects": "a URL without a login, such as http://minio:9000 or https://storage.googleapis.com",
                      "maxLength": 300
                    },
                    "region": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9-]+$",
                      "expects": "a region such as eu-west-1",
                      "maxLength": 63
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "watch": {
                      "type": "boolean"
                    },
                    "settle": {
                      "type": "string",
                      "pattern": "^(([0-9]+(ms|s|m|h|d|w))+|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                      "expects": "a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter",
                      "maxLength": 64
                    }
                  },
                  "additionalProperties": false
                },
                "format": {
                  "type": "object",
                  "properties": {
                    "type": {
                      "enum": [
                        "csv",
                        "tsv",
                        "jsonl",
                        "parquet"
                      ],
                      "type": "string"
                    },
                    "header": {
                      "type": "boolean"
                    },
                    "delimiter": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 16
                    },
                    "quote": {
                      "type": "string",
                      "maxLength": 1
                    },
                    "nullValue": {
                      "type": "string",
                      "maxLength": 16
                    },
                    "escapeFormulas": {
                      "type": "boolean"
                    },
                    "encoding": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9_-]+$",
                      "expects": "the name of an encoding, such as windows-1252",
                      "maxLength": 32
                    },
                    "decimal": {
                      "enum": [
                        ".",
                        ","
                      ],
                      "type": "string"
                    },
                    "dateOrder": {
                      "enum": [
                        "dmy",
                        "mdy",
                        "ymd"
                      ],
                      "type": "string"
                    },
                    "sheet": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 255
                    },
                    "template": {
                      "type": "string",
                      "pattern": "^[{][^{}]+[}]([^{}]+[{][^{}]+[}])+$",
                      "expects": "two or more columns in braces with text between them, such as \"{user}: {text}\"",
                      "maxLength": 1024
                    }
                  },
                  "additionalProperties": false
                },
                "columns": {
                  "type": "string",
                  "minLength": 1,
                  "maxLength": 16384
                },
                "fromRecord": {
                  "type": "object",
                  "maxProperties": 32,
                  "additionalProperties": {
                    "type": "string",
                    "pattern": "^(key|timestamp|partition|offset|headers|header:.+)$",
                    "expects": "key, timestamp, partition, offset, headers or header:NAME",
                    "maxLength": 262
                  }
                },
                "aliases": {
                  "type": "object",
                  "maxProperties": 256,
                  "additionalProperties": {
                    "type": "array",
                    "items": {
                      "type": "string",
                      "maxLength": 255
                    },
                    "maxItems": 16
                  }
                },
                "required": {
                  "type": "array",
                  "items": {
                    "type": "string",
                    "minLength": 1,
                    "maxLength": 255
                  },
                  "minItems": 1,
                  "maxItems": 16
                },
                "optional": {
                  "type": "boolean"
                },
                "maxRejected": {
                  "type": "number",
                  "minimum": 0,
                  "maximum": 1
                },
                "eventTime": {
                  "type": "object",
                  "properties": {
                    "column": {
                      "type": "string",
                      "maxLength": 255
                    },
                    "lateness": {
                      "type": "string",
                      "pattern": "^(([0-9]+(ms|s|m|h|d|w))+|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                      "expects": "a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter",
                      "maxLength": 64
                    },
                    "maxAhead": {
                      "type": "string",
                      "pattern": "^(([0-9]+(ms|s|m|h|d|w))+|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                      "expects": "a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter",
                      "maxLength": 64
                    },
                    "idleAfter": {
                      "type": "string",
                      "pattern": "^(never|([0-9]+(ms|s|m|h|d|w))+|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                      "expects": "a duration such as 30s or 10m, $name for a parameter, or \"never\"",
                      "maxLength": 64
                    }
                  },
                  "additionalProperties": false
                },
                "startFrom": {
                  "type": "string",
                  "pattern": "^(earliest|latest|[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9:.]+(Z|[+-][0-9]{2}:[0-9]{2})?)?|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                  "expects": "earliest, latest, a time such as 2026-01-01T00:00:00Z, or $name for a parameter",
                  "maxLength": 64
                },
                "onExpired": {
                  "enum": [
                    "stall",
                    "earliest",
                    "latest"
                  ],
                  "type": "string"
                }
              },
              "additionalProperties": false
            },
            "maxItems": 32
          },
          "tables": {
            "type": "array",
            "items": {
              "type": "object",
              "required": [
                "name"
              ],
              "properties": {
                "name": {
                  "type": "string",
                  "pattern": "^[A-Za-z_][A-Za-z0-9_-]*$",
                  "expects": "a name of letters, digits, \"_\" and \"-\" that starts with a letter or \"_\"",
                  "maxLength": 63
                },
                "kafka": {
                  "type": "object",
                  "required": [
                    "brokers",
                    "topic"
                  ],
                  "properties": {
                    "brokers": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "pattern": "^([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+\\]):[0-9]{1,5}$",
                        "expects": "one address as host:port, such as kafka:9092",
                        "maxLength": 300
                      },
                      "minItems": 1,
                      "maxItems": 32
                    },
                    "topic": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9._-]+$",
                      "expects": "a topic name of letters, digits, \".\", \"_\" and \"-\"",
                      "maxLength": 249
                    },
                    "tls": {
                      "type": "boolean"
                    },
                    "sasl": {
                      "type": "object",
                      "required": [
                        "mechanism"
                      ],
                      "properties": {
                        "mechanism": {
                          "enum": [
                            "PLAIN",
                            "SCRAM-SHA-256",
                            "SCRAM-SHA-512"
                          ],
                          "type": "string"
                        }
                      },
                      "additionalProperties": false
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "caSecret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    }
                  },
                  "additionalProperties": false
                },
                "mongodb": {
                  "type": "object",
                  "required": [
                    "collection"
                  ],
                  "properties": {
                    "servers": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "pattern": "^([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+\\]):[0-9]{1,5}$",
                        "expects": "one address as host:port, such as mongodb:27017",
                        "maxLength": 300
                      },
                      "minItems": 1,
                      "maxItems": 32
                    },
                    "collection": {
                      "type": "string",
                      "pattern": "^[^./ \"$]+[.][^$]+$",
                      "expects": "a database and a collection, such as blog.posts",
                      "maxLength": 255
                    },
                    "store": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a ShardedStore, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 242
                    },
                    "tls": {
                      "type": "boolean"
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "caSecret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "authSource": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 64
                    },
                    "filter": {
                      "type": "string",
                      "minLength": 2,
                      "maxLength": 65536
                    },
                    "watch": {
                      "type": "boolean"
                    }
                  },
                  "additionalProperties": false
                },
                "cassandra": {
                  "type": "object",
                  "required": [
                    "table"
                  ],
                  "properties": {
                    "servers": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "pattern": "^([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+\\]):[0-9]{1,5}$",
                        "expects": "one address as host:port, such as cassandra:9042",
                        "maxLength": 300
                      },
                      "minItems": 1,
                      "maxItems": 32
                    },
                    "table": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9_]+[.][A-Za-z0-9_]+$",
                      "expects": "a keyspace and a table, such as reviews.hotel_reviews",
                      "maxLength": 271
                    },
                    "dataCenter": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 255
                    },
                    "store": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a ShardedStore, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 242
                    },
                    "tls": {
                      "type": "boolean"
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "caSecret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "consistency": {
                      "enum": [
                        "one",
                        "two",
                        "three",
                        "quorum",
                        "all",
                        "localOne",
                        "localQuorum",
                        "eachQuorum"
                      ],
                      "type": "string"
                    }
                  },
                  "additionalProperties": false
                },
                "file": {
                  "type": "object",
                  "required": [
                    "path"
                  ],
                  "properties": {
                    "path": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 4096
                    },
                    "endpoint": {
                      "type": "string",
                      "pattern": "^https?://[^/@?# ]+(/[^?# ]*)?$",
                      "expects": "a URL without a login, such as http://minio:9000 or https://storage.googleapis.com",
                      "maxLength": 300
                    },
                    "region": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9-]+$",
                      "expects": "a region such as eu-west-1",
                      "maxLength": 63
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    }
                  },
                  "additionalProperties": false
                },
                "format": {
                  "type": "object",
                  "properties": {
                    "type": {
                      "enum": [
                        "csv",
                        "tsv",
                        "jsonl",
                        "parquet"
                      ],
                      "type": "string"
                    },
                    "header": {
                      "type": "boolean"
                    },
                    "delimiter": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 16
                    },
                    "quote": {
                      "type": "string",
                      "maxLength": 1
                    },
                    "nullValue": {
                      "type": "string",
                      "maxLength": 16
                    },
                    "escapeFormulas": {
                      "type": "boolean"
                    },
                    "encoding": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9_-]+$",
                      "expects": "the name of an encoding, such as windows-1252",
                      "maxLength": 32
                    },
                    "decimal": {
                      "enum": [
                        ".",
                        ","
                      ],
                      "type": "string"
                    },
                    "dateOrder": {
                      "enum": [
                        "dmy",
                        "mdy",
                        "ymd"
                      ],
                      "type": "string"
                    },
                    "sheet": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 255
                    },
                    "template": {
                      "type": "string",
                      "pattern": "^[{][^{}]+[}]([^{}]+[{][^{}]+[}])+$",
                      "expects": "two or more columns in braces with text between them, such as \"{user}: {text}\"",
                      "maxLength": 1024
                    }
                  },
                  "additionalProperties": false
                },
                "columns": {
                  "type": "string",
                  "minLength": 1,
                  "maxLength": 16384
                },
                "fromRecord": {
                  "type": "object",
                  "maxProperties": 32,
                  "additionalProperties": {
                    "type": "string",
                    "pattern": "^(key|timestamp|partition|offset|headers|header:.+)$",
                    "expects": "key, timestamp, partition, offset, headers or header:NAME",
                    "maxLength": 262
                  }
                },
                "aliases": {
                  "type": "object",
                  "maxProperties": 256,
                  "additionalProperties": {
                    "type": "array",
                    "items": {
                      "type": "string",
                      "maxLength": 255
                    },
                    "maxItems": 16
                  }
                },
                "required": {
                  "type": "array",
                  "items": {
                    "type": "string",
                    "minLength": 1,
                    "maxLength": 255
                  },
                  "minItems": 1,
                  "maxItems": 16
                },
                "optional": {
                  "type": "boolean"
                },
                "maxRejected": {
                  "type": "number",
                  "minimum": 0,
                  "maximum": 1
                },
                "refresh": {
                  "type": "string",
                  "pattern": "^(([0-9]+(ms|s|m|h|d|w))+|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                  "expects": "a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter",
                  "maxLength": 64
                },
                "lookup": {
                  "enum": [
                    "loaded",
                    "live"
                  ],
                  "type": "string"
                }
              },
              "additionalProperties": false
            },
            "maxItems": 32
          },
          "steps": {
            "type": "array",
            "items": {
              "type": "object",
              "required": [
                "name"
              ],
              "properties": {
                "name": {
                  "type": "string",
                  "pattern": "^[A-Za-z_][A-Za-z0-9_-]*$",
                  "expects": "a name of letters, digits, \"_\" and \"-\" that starts with a letter or \"_\"",
                  "maxLength": 63
                },
                "sql": {
                  "type": "string",
                  "minLength": 1,
                  "maxLength": 65536
                },
                "sparkSql": {
                  "type": "string",
                  "minLength": 1,
                  "maxLength": 65536
                },
                "windows": {
                  "type": "array",
                  "items": {
                    "type": "object",
                    "properties": {
                      "size": {
                        "type": "string",
                        "pattern": "^(([0-9]+(ms|s|m|h|d|w))+|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                        "expects": "a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter",
                        "maxLength": 64
                      },
                      "every": {
                        "type": "string",
                        "pattern": "^(([0-9]+(ms|s|m|h|d|w))+|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                        "expects": "a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter",
                        "maxLength": 64
                      },
                      "gap": {
                        "type": "string",
                        "pattern": "^(([0-9]+(ms|s|m|h|d|w))+|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                        "expects": "a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter",
                        "maxLength": 64
                      }
                    },
                    "additionalProperties": false
                  },
                  "minItems": 1,
                  "maxItems": 8
                },
                "call": {
                  "type": "object",
                  "required": [
                    "module"
                  ],
                  "properties": {
                    "module": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 4096
                    },
                    "function": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 255
                    },
                    "from": {
                      "type": "string",
                      "pattern": "^[A-Za-z_][A-Za-z0-9_-]*$",
                      "expects": "a name of letters, digits, \"_\" and \"-\" that starts with a letter or \"_\"",
                      "maxLength": 63
                    },
                    "key": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "minLength": 1,
                        "maxLength": 255
                      },
                      "minItems": 1,
                      "maxItems": 16
                    },
                    "orderBy": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "minLength": 1,
                        "maxLength": 255
                      },
                      "minItems": 1,
                      "maxItems": 16
                    },
                    "ttl": {
                      "type": "string",
                      "pattern": "^(([0-9]+(ms|s|m|h|d|w))+|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                      "expects": "a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter",
                      "maxLength": 64
                    },
                    "scope": {
                      "enum": [
                        "rows",
                        "all"
                      ],
                      "type": "string"
                    }
                  },
                  "additionalProperties": false
                },
                "spread": {
                  "type": "object",
                  "required": [
                    "by"
                  ],
                  "properties": {
                    "by": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 255
                    },
                    "partitioner": {
                      "type": "string",
                      "pattern": "^(hash|balanced|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                      "expects": "hash, balanced, or $name for a parameter",
                      "maxLength": 64
                    },
                    "threshold": {
                      "type": "number",
                      "minimum": 1
                    },
                    "interval": {
                      "type": "integer",
                      "minimum": 1
                    },
                    "decay": {
                      "type": "number",
                      "minimum": 0,
                      "maximum": 1
                    }
                  },
                  "additionalProperties": false
                }
              },
              "additionalProperties": false
            },
            "minItems": 1,
            "maxItems": 64
          },
          "sinks": {
            "type": "array",
            "items": {
              "type": "object",
              "properties": {
                "name": {
                  "type": "string",
                  "pattern": "^[A-Za-z_][A-Za-z0-9_-]*$",
                  "expects": "a name of letters, digits, \"_\" and \"-\" that starts with a letter or \"_\"",
                  "maxLength": 63
                },
                "from": {
                  "type": "string",
                  "pattern": "^[A-Za-z_][A-Za-z0-9_-]*$",
                  "expects": "a name of letters, digits, \"_\" and \"-\" that starts with a letter or \"_\"",
                  "maxLength": 63
                },
                "columns": {
                  "type": "array",
                  "items": {
                    "type": [
                      "string",
                      "boolean"
                    ],
                    "minLength": 1,
                    "maxLength": 255
                  },
                  "minItems": 1,
                  "maxItems": 1024
                },
                "key": {
                  "type": "array",
                  "items": {
                    "type": [
                      "string",
                      "boolean"
                    ],
                    "minLength": 1,
                    "maxLength": 255
                  },
                  "minItems": 1,
                  "maxItems": 16
                },
                "kafka": {
                  "type": "object",
                  "required": [
                    "brokers",
                    "topic"
                  ],
                  "properties": {
                    "brokers": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "pattern": "^([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+\\]):[0-9]{1,5}$",
                        "expects": "one address as host:port, such as kafka:9092",
                        "maxLength": 300
                      },
                      "minItems": 1,
                      "maxItems": 32
                    },
                    "topic": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9._-]+$",
                      "expects": "a topic name of letters, digits, \".\", \"_\" and \"-\"",
                      "maxLength": 249
                    },
                    "tls": {
                      "type": "boolean"
                    },
                    "sasl": {
                      "type": "object",
                      "required": [
                        "mechanism"
                      ],
                      "properties": {
                        "mechanism": {
                          "enum": [
                            "PLAIN",
                            "SCRAM-SHA-256",
                            "SCRAM-SHA-512"
                          ],
                          "type": "string"
                        }
                      },
                      "additionalProperties": false
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "caSecret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "compression": {
                      "enum": [
                        "none",
                        "gzip",
                        "snappy",
                        "lz4"
                      ],
                      "type": "string"
                    }
                  },
                  "additionalProperties": false
                },
                "mongodb": {
                  "type": "object",
                  "required": [
                    "collection"
                  ],
                  "properties": {
                    "servers": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "pattern": "^([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+\\]):[0-9]{1,5}$",
                        "expects": "one address as host:port, such as mongodb:27017",
                        "maxLength": 300
                      },
                      "minItems": 1,
                      "maxItems": 32
                    },
                    "collection": {
                      "type": "string",
                      "pattern": "^[^./ \"$]+[.][^$]+$",
                      "expects": "a database and a collection, such as blog.posts",
                      "maxLength": 255
                    },
                    "store": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a ShardedStore, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 242
                    },
                    "tls": {
                      "type": "boolean"
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "caSecret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "authSource": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 64
                    },
                    "indexes": {
                      "type": "array",
                      "items": {
                        "type": "object",
                        "required": [
                          "columns"
                        ],
                        "properties": {
                          "columns": {
                            "type": "array",
                            "items": {
                              "type": "string",
                              "minLength": 1,
                              "maxLength": 255
                            },
                            "minItems": 1,
                            "maxItems": 16
                          },
                          "descending": {
                            "type": "array",
                            "items": {
                              "type": "string",
                              "minLength": 1,
                              "maxLength": 255
                            },
                            "minItems": 1,
                            "maxItems": 16
                          },
                          "unique": {
                            "type": "boolean"
                          },
                          "expireAfter": {
                            "type": "string",
                            "pattern": "^([0-9]{1,9}(ms|s|m|h|d|w))+$",
                            "expects": "a duration such as 30s, 10m, 1h30m or 7d",
                            "maxLength": 64
                          }
                        },
                        "additionalProperties": false
                      },
                      "maxItems": 32
                    },
                    "objectIds": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "minLength": 1,
                        "maxLength": 255
                      },
                      "minItems": 1,
                      "maxItems": 16
                    }
                  },
                  "additionalProperties": false
                },
                "cassandra": {
                  "type": "object",
                  "required": [
                    "table"
                  ],
                  "properties": {
                    "servers": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "pattern": "^([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+\\]):[0-9]{1,5}$",
                        "expects": "one address as host:port, such as cassandra:9042",
                        "maxLength": 300
                      },
                      "minItems": 1,
                      "maxItems": 32
                    },
                    "table": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9_]+[.][A-Za-z0-9_]+$",
                      "expects": "a keyspace and a table, such as reviews.hotel_reviews",
                      "maxLength": 271
                    },
                    "dataCenter": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 255
                    },
                    "store": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a ShardedStore, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 242
                    },
                    "tls": {
                      "type": "boolean"
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "caSecret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "consistency": {
                      "enum": [
                        "any",
                        "one",
                        "two",
                        "three",
                        "quorum",
                        "all",
                        "localOne",
                        "localQuorum",
                        "eachQuorum"
                      ],
                      "type": "string"
                    },
                    "nulls": {
                      "enum": [
                        "skip",
                        "delete"
                      ],
                      "type": "string"
                    },
                    "conflicts": {
                      "enum": [
                        "last",
                        "stable"
                      ],
                      "type": "string"
                    },
                    "create": {
                      "type": "object",
                      "properties": {
                        "replication": {
                          "type": "integer",
                          "minimum": 1,
                          "maximum": 16
                        },
                        "partitionKey": {
                          "type": "array",
                          "items": {
                            "type": "string",
                            "minLength": 1,
                            "maxLength": 255
                          },
                          "minItems": 1,
                          "maxItems": 16
                        },
                        "clusteringKey": {
                          "type": "array",
                          "items": {
                            "type": "string",
                            "minLength": 1,
                            "maxLength": 255
                          },
                          "minItems": 1,
                          "maxItems": 16
                        },
                        "descending": {
                          "type": "array",
                          "items": {
                            "type": "string",
                            "minLength": 1,
                            "maxLength": 255
                          },
                          "minItems": 1,
                          "maxItems": 16
                        },
                        "types": {
                          "type": "object",
                          "maxProperties": 256,
                          "additionalProperties": {
                            "type": "string",
                            "pattern": "^[A-Za-z][A-Za-z0-9_<>, ]*$",
                            "expects": "a CQL type, such as timeuuid or set<text>",
                            "maxLength": 255
                          }
                        }
                      },
                      "additionalProperties": false
                    }
                  },
                  "additionalProperties": false
                },
                "file": {
                  "type": "object",
                  "required": [
                    "path"
                  ],
                  "properties": {
                    "path": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 4096
                    },
                    "endpoint": {
                      "type": "string",
                      "pattern": "^https?://[^/@?# ]+(/[^?# ]*)?$",
                      "expects": "a URL without a login, such as http://minio:9000 or https://storage.googleapis.com",
                      "maxLength": 300
                    },
                    "region": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9-]+$",
                      "expects": "a region such as eu-west-1",
                      "maxLength": 63
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    }
                  },
                  "additionalProperties": false
                },
                "format": {
                  "type": "object",
                  "properties": {
                    "type": {
                      "enum": [
                        "csv",
                        "tsv",
                        "jsonl",
                        "parquet"
                      ],
                      "type": "string"
                    },
                    "header": {
                      "type": "boolean"
                    },
                    "delimiter": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 16
                    },
                    "quote": {
                      "type": "string",
                      "maxLength": 1
                    },
                    "nullValue": {
                      "type": "string",
                      "maxLength": 16
                    },
                    "escapeFormulas": {
                      "type": "boolean"
                    }
                  },
                  "additionalProperties": false
                },
                "atLeastOnce": {
                  "type": "boolean"
                }
              },
              "additionalProperties": false
            },
            "maxItems": 32
          },
          "id": {
            "type": "string",
            "pattern": "^[A-Za-z0-9][A-Za-z0-9._-]*$",
            "expects": "an id of letters, digits, \".\", \"_\" and \"-\" that starts with a letter or digit",
            "maxLength": 160
          },
          "state": {
            "type": "object",
            "properties": {
              "kafka": {
                "type": "object",
                "required": [
                  "brokers"
                ],
                "properties": {
                  "brokers": {
                    "type": "array",
                    "items": {
                      "type": "string",
                      "pattern": "^([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+\\]):[0-9]{1,5}$",
                      "expects": "one address as host:port, such as kafka:9092",
                      "maxLength": 300
                    },
                    "minItems": 1,
                    "maxItems": 32
                  },
                  "tls": {
                    "type": "boolean"
                  },
                  "sasl": {
                    "type": "object",
                    "required": [
                      "mechanism"
                    ],
                    "properties": {
                      "mechanism": {
                        "enum": [
                          "PLAIN",
                          "SCRAM-SHA-256",
                          "SCRAM-SHA-512"
                        ],
                        "type": "string"
                      }
                    },
                    "additionalProperties": false
                  },
                  "secret": {
                    "type": "string",
                    "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                    "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                    "maxLength": 253
                  },
                  "caSecret": {
                    "type": "string",
                    "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                    "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                    "maxLength": 253
                  }
                },
                "additionalProperties": false
              },
              "onChange": {
                "enum": [
                  "stall",
                  "replay",
                  "fresh"
                ],
                "type": "string"
              },
              "tasks": {
                "type": "integer",
                "minimum": 1,
                "maximum": 256
              }
            },
            "additionalProperties": false
          },
          "tuning": {
            "type": "object",
            "properties": {
              "batchRows": {
                "type": "integer",
                "minimum": 100,
                "maximum": 10000000
              },
              "threads": {
                "type": "integer",
                "minimum": 1,
                "maximum": 256
              }
            },
            "additionalProperties": false
          },
          "workers": {
            "type": "object",
            "properties": {
              "replicas": {
                "type": "integer",
                "minimum": 0,
                "maximum": 1024
              },
              "min": {
                "type": "integer",
                "minimum": 0,
                "maximum": 1024
              },
              "max": {
                "type": "integer",
                "minimum": 1,
                "maximum": 1024
              },
              "catchUpWithin": {
                "type": "string",
                "pattern": "^([0-9]{1,9}(ms|s|m|h|d|w))+$",
                "expects": "a duration such as 30s, 10m, 1h30m or 7d",
                "maxLength": 64
              },
              "scaleDownAfter": {
                "type": "string",
                "pattern": "^([0-9]{1,9}(ms|s|m|h|d|w))+$",
                "expects": "a duration such as 30s, 10m, 1h30m or 7d",
                "maxLength": 64
              },
              "scaleToZeroAfter": {
                "type": "string",
                "pattern": "^([0-9]{1,9}(ms|s|m|h|d|w))+$",
                "expects": "a duration such as 30s, 10m, 1h30m or 7d",
                "maxLength": 64
              }
            },
            "additionalProperties": false
          },
          "suspend": {
            "type": "boolean"
          },
          "rolloutDeadline": {
            "type": "string",
            "pattern": "^([0-9]{1,9}(ms|s|m|h|d|w))+$",
            "expects": "a duration such as 30s, 10m, 1h30m or 7d",
            "maxLength": 64
          },
          "retainState": {
            "type": "boolean"
          },
          "image": {
            "type": "string",
            "pattern": "^[^\\s]+$",
            "expects": "an image name, without spaces",
            "maxLength": 512
          },
          "imagePullPolicy": {
            "enum": [
              "Always",
              "IfNotPresent",
              "Never"
            ],
            "type": "string"
          },
          "imagePullSecrets": {
            "type": "array",
            "items": {
              "type": "object",
              "required": [
                "name"
              ],
              "properties": {
                "name": {
                  "type": "string",
                  "minLength": 1
                }
              },
              "additionalProperties": false
            },
            "maxItems": 16
          },
          "resources": {
            "type": "object",
            "properties": {
              "requests": {
                "type": "object",
                "additionalProperties": {
                  "type": [
                    "string",
                    "number"
                  ],
                  "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                  "expects": "a quantity such as 500m, 2 or 512Mi",
                  "minimum": 0
                }
              },
              "limits": {
                "type": "object",
                "additionalProperties": {
                  "type": [
                    "string",
                    "number"
                  ],
                  "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                  "expects": "a quantity such as 500m, 2 or 512Mi",
                  "minimum": 0
                }
              }
            },
            "additionalProperties": false
          },
          "env": {
            "type": "array",
            "items": {
              "type": "object",
              "required": [
                "name"
              ],
              "properties": {
                "name": {
                  "type": "string",
                  "minLength": 1,
                  "maxLength": 253
                },
                "value": {
                  "type": "string"
                },
                "valueFrom": {
                  "type": "object",
                  "properties": {
                    "secretKeyRef": {
                      "type": "object",
                      "required": [
                        "name",
                        "key"
                      ],
                      "properties": {
                        "name": {
                          "type": "string",
                          "minLength": 1
                        },
                        "key": {
                          "type": "string",
                          "minLength": 1
                        },
                        "optional": {
                          "type": "boolean"
                        }
                      },
                      "additionalProperties": false
                    },
                    "configMapKeyRef": {
                      "type": "object",
                      "required": [
                        "name",
                        "key"
                      ],
                      "properties": {
                        "name": {
                          "type": "string",
                          "minLength": 1
                        },
                        "key": {
                          "type": "string",
                          "minLength": 1
                        },
                        "optional": {
                          "type": "boolean"
                        }
                      },
                      "additionalProperties": false
                    },
                    "fieldRef": {
                      "type": "object",
                      "additionalProperties": true
                    },
                    "resourceFieldRef": {
                      "type": "object",
                      "additionalProperties": true
                    }
                  },
                  "additionalProperties": false
                }
              },
              "additionalProperties": false
            },
            "maxItems": 128
          },
          "envFrom": {
            "type": "array",
            "items": {
              "type": "object",
              "properties": {
                "prefix": {
                  "type": "string"
                },
                "secretRef": {
                  "type": "object",
                  "required": [
                    "name"
                  ],
                  "properties": {
                    "name": {
                      "type": "string",
                      "minLength": 1
                    },
                    "optional": {
                      "type": "boolean"
                    }
                  },
                  "additionalProperties": false
                },
                "configMapRef": {
                  "type": "object",
                  "required": [
                    "name"
                  ],
                  "properties": {
                    "name": {
                      "type": "string",
                      "minLength": 1
                    },
                    "optional": {
                      "type": "boolean"
                    }
                  },
                  "additionalProperties": false
                }
              },
              "additionalProperties": false
            },
            "maxItems": 32
          },
          "volumes": {
            "type": "array",
            "items": {
              "type": "object",
              "required": [
                "name"
              ],
              "properties": {
                "name": {
                  "type": "string",
                  "pattern": "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$",
                  "expects": "a name of lower-case letters, digits and \"-\" that starts and ends with a letter or digit",
                  "maxLength": 63
                },
                "persistentVolumeClaim": {
                  "type": "object",
                  "required": [
                    "claimName"
                  ],
                  "properties": {
                    "claimName": {
                      "type": "string",
                      "minLength": 1
                    },
                    "readOnly": {
                      "type": "boolean"
                    }
                  },
                  "additionalProperties": false
                },
                "configMap": {
                  "type": "object",
                  "required": [
                    "name"
                  ],
                  "properties": {
                    "name": {
                      "type": "string",
                      "minLength": 1
                    },
                    "items": {
                      "type": "array",
                      "items": {
                        "type": "object",
                        "additionalProperties": true
                      }
                    },
                    "defaultMode": {
                      "type": "integer",
                      "minimum": 0,
                      "maximum": 511
                    },
                    "optional": {
                      "type": "boolean"
                    }
                  },
                  "additionalProperties": false
                },
                "secret": {
                  "type": "object",
                  "required": [
                    "secretName"
                  ],
                  "properties": {
                    "secretName": {
                      "type": "string",
                      "minLength": 1
                    },
                    "items": {
                      "type": "array",
                      "items": {
                        "type": "object",
                        "additionalProperties": true
                      }
                    },
                    "defaultMode": {
                      "type": "integer",
                      "minimum": 0,
                      "maximum": 511
                    },
                    "optional": {
                      "type": "boolean"
                    }
                  },
                  "additionalProperties": false
                },
                "emptyDir": {
                  "type": "object",
                  "properties": {
                    "medium": {
                      "type": "string"
                    },
                    "sizeLimit": {
                      "type": [
                        "string",
                        "number"
                      ],
                      "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                      "expects": "a quantity such as 500m, 2 or 512Mi",
                      "minimum": 0
                    }
                  },
                  "additionalProperties": false
                },
                "ephemeral": {
                  "type": "object",
                  "additionalProperties": true
                },
                "csi": {
                  "type": "object",
                  "additionalProperties": true
                },
                "projected": {
                  "type": "object",
                  "additionalProperties": true
                },
                "downwardAPI": {
                  "type": "object",
                  "additionalProperties": true
                },
                "image": {
                  "type": "object",
                  "additionalProperties": true
                }
              },
              "additionalProperties": false
            },
            "maxItems": 32
          },
          "volumeMounts": {
            "type": "array",
            "items": {
              "type": "object",
              "required": [
                "name",
                "mountPath"
              ],
              "properties": {
                "name": {
                  "type": "string",
                  "pattern": "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$",
                  "expects": "a name of lower-case letters, digits and \"-\" that starts and ends with a letter or digit",
                  "maxLength": 63
                },
                "mountPath": {
                  "type": "string",
                  "minLength": 1,
                  "maxLength": 1024
                },
                "readOnly": {
                  "type": "boolean"
                },
                "subPath": {
                  "type": "string"
                },
                "subPathExpr": {
                  "type": "string"
                }
              },
              "additionalProperties": false
            },
            "maxItems": 32
          },
          "initContainers": {
            "type": "array",
            "items": {
              "type": "object",
              "required": [
                "name"
              ],
              "properties": {
                "name": {
                  "type": "string",
                  "pattern": "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$",
                  "expects": "a name of lower-case letters, digits and \"-\" that starts and ends with a letter or digit",
                  "maxLength": 63
                },
                "image": {
                  "type": "string",
                  "pattern": "^[^\\s]+$",
                  "expects": "an image name, without spaces",
                  "maxLength": 512
                },
                "command": {
                  "type": "array",
                  "items": {
                    "type": "string"
                  }
                },
                "args": {
                  "type": "array",
                  "items": {
                    "type": "string"
                  }
                },
                "workingDir": {
                  "type": "string",
                  "minLength": 1
                },
                "env": {
                  "type": "array",
                  "items": {
                    "type": "object",
                    "required": [
                      "name"
                    ],
                    "properties": {
                      "name": {
                        "type": "string",
                        "minLength": 1,
                        "maxLength": 253
                      },
                      "value": {
                        "type": "string"
                      },
                      "valueFrom": {
                        "type": "object",
                        "properties": {
                          "secretKeyRef": {
                            "type": "object",
                            "required": [
                              "name",
                              "key"
                            ],
                            "properties": {
                              "name": {
                                "type": "string",
                                "minLength": 1
                              },
                              "key": {
                                "type": "string",
                                "minLength": 1
                              },
                              "optional": {
                                "type": "boolean"
                              }
                            },
                            "additionalProperties": false
                          },
                          "configMapKeyRef": {
                            "type": "object",
                            "required": [
                              "name",
                              "key"
                            ],
                            "properties": {
                              "name": {
                                "type": "string",
                                "minLength": 1
                              },
                              "key": {
                                "type": "string",
                                "minLength": 1
                              },
                              "optional": {
                                "type": "boolean"
                              }
                            },
                            "additionalProperties": false
                          },
                          "fieldRef": {
                            "type": "object",
                            "additionalProperties": true
                          },
                          "resourceFieldRef": {
                            "type": "object",
                            "additionalProperties": true
                          }
                        },
                        "additionalProperties": false
                      }
                    },
                    "additionalProperties": false
                  },
                  "maxItems": 128
                },
                "envFrom": {
                  "type": "array",
                  "items": {
                    "type": "object",
                    "properties": {
                      "prefix": {
                        "type": "string"
                      },
                      "secretRef": {
                        "type": "object",
                        "required": [
                          "name"
                        ],
                        "properties": {
                          "name": {
                            "type": "string",
                            "minLength": 1
                          },
                          "optional": {
                            "type": "boolean"
                          }
                        },
                        "additionalProperties": false
                      },
                      "configMapRef": {
                        "type": "object",
                        "required": [
                          "name"
                        ],
                        "properties": {
                          "name": {
                            "type": "string",
                            "minLength": 1
                          },
                          "optional": {
                            "type": "boolean"
                          }
                        },
                        "additionalProperties": false
                      }
                    },
                    "additionalProperties": false
                  },
                  "maxItems": 32
                },
                "resources": {
                  "type": "object",
                  "properties": {
                    "requests": {
                      "type": "object",
                      "additionalProperties": {
                        "type": [
                          "string",
                          "number"
                        ],
                        "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                        "expects": "a quantity such as 500m, 2 or 512Mi",
                        "minimum": 0
                      }
                    },
                    "limits": {
                      "type": "object",
                      "additionalProperties": {
                        "type": [
                          "string",
                          "number"
                        ],
                        "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                        "expects": "a quantity such as 500m, 2 or 512Mi",
                        "minimum": 0
                      }
                    }
                  },
                  "additionalProperties": false
                },
                "volumeMounts": {
                  "type": "array",
                  "items": {
                    "type": "object",
                    "required": [
                      "name",
                      "mountPath"
                    ],
                    "properties": {
                      "name": {
                        "type": "string",
                        "pattern": "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$",
                        "expects": "a name of lower-case letters, digits and \"-\" that starts and ends with a letter or digit",
                        "maxLength": 63
                      },
                      "mountPath": {
                        "type": "string",
                        "minLength": 1,
                        "maxLength": 1024
                      },
                      "readOnly": {
                        "type": "boolean"
                      },
                      "subPath": {
                        "type": "string"
                      },
                      "subPathExpr": {
                        "type": "string"
                      }
                    },
                    "additionalProperties": false
                  },
                  "maxItems": 32
                }
              },
              "additionalProperties": false
            },
            "maxItems": 8
          },
          "nodeSelector": {
            "type": "object",
            "additionalProperties": {
              "type": "string"
            }
          },
          "tolerations": {
            "type": "array",
            "items": {
              "type": "object",
              "properties": {
                "key": {
                  "type": "string"
                },
                "operator": {
                  "type": "string"
                },
                "value": {
                  "type": "string"
                },
                "effect": {
                  "type": "string"
                },
                "tolerationSeconds": {
                  "type": "integer"
                }
              },
              "additionalProperties": false
            },
            "maxItems": 64
          },
          "affinity": {
            "type": "object",
            "properties": {
              "nodeAffinity": {
                "type": "object",
                "additionalProperties": true
              },
              "podAffinity": {
                "type": "object",
                "additionalProperties": true
              },
              "podAntiAffinity": {
                "type": "object",
                "additionalProperties": true
              }
            },
            "additionalProperties": false
          },
          "topologySpreadConstraints": {
            "type": "array",
            "items": {
              "type": "object",
              "additionalProperties": true
            },
            "maxItems": 16
          },
          "priorityClassName": {
            "type": "string",
            "minLength": 1
          },
          "serviceAccountName": {
            "type": "string",
            "minLength": 1
          },
          "podLabels": {
            "type": "object",
            "additionalProperties": {
              "type": "string"
            }
          },
          "podAnnotations": {
            "type": "object",
            "additionalProperties": {
              "type": "string"
            }
          },
          "securityContext": {
            "type": "object",
            "properties": {
              "runAsUser": {
                "type": "integer",
                "minimum": 1,
                "maximum": 2147483647
              },
              "runAsGroup": {
                "type": "integer",
                "minimum": 0,
                "maximum": 2147483647
              },
              "fsGroup": {
                "type": "integer",
                "minimum": 0,
                "maximum": 2147483647
              }
            },
            "additionalProperties": false
          }
        },
        "additionalProperties": false
      },
      "status": {}
    },
    "additionalProperties": false
  },
  "BatchJob": {
    "type": "object",
    "required": [
      "apiVersion",
      "kind",
      "metadata",
      "spec"
    ],
    "properties": {
      "apiVersion": {
        "type": "string",
        "enum": [
          "weir.dev/v1alpha1"
        ]
      },
      "kind": {
        "type": "string",
        "enum": [
          "BatchJob"
        ]
      },
      "metadata": {
        "type": "object",
        "required": [
          "name"
        ],
        "properties": {
          "name": {
            "type": "string",
            "pattern": "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$",
            "expects": "a name of lower-case letters, digits, \"-\" and \".\" that starts and ends with a letter or digit",
            "maxLength": 253
          },
          "namespace": {
            "type": "string",
            "pattern": "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$",
            "expects": "a name of lower-case letters, digits and \"-\" that starts and ends with a letter or digit",
            "maxLength": 63
          },
          "labels": {
            "type": "object",
            "additionalProperties": {
              "type": "string"
            }
          },
          "annotations": {
            "type": "object",
            "additionalProperties": {
              "type": "string"
            }
          },
          "creationTimestamp": {},
          "deletionGracePeriodSeconds": {},
          "deletionTimestamp": {},
          "finalizers": {},
          "generateName": {},
          "generation": {},
          "managedFields": {},
          "ownerReferences": {},
          "resourceVersion": {},
          "selfLink": {},
          "uid": {}
        },
        "additionalProperties": false
      },
      "spec": {
        "type": "object",
        "properties": {
          "pipeline": {
            "type": "string",
            "pattern": "^[a-z0-9][a-z0-9-]*/[a-z0-9][a-z0-9-]*$",
            "expects": "a pack and a pipeline in lower case, such as imdb/top3",
            "maxLength": 127
          },
          "params": {
            "type": "object",
            "maxProperties": 128,
            "additionalProperties": {
              "type": [
                "string",
                "number",
                "boolean"
              ]
            }
          },
          "sources": {
            "type": "array",
            "items": {
              "type": "object",
              "required": [
                "name"
              ],
              "properties": {
                "name": {
                  "type": "string",
                  "pattern": "^[A-Za-z_][A-Za-z0-9_-]*$",
                  "expects": "a name of letters, digits, \"_\" and \"-\" that starts with a letter or \"_\"",
                  "maxLength": 63
                },
                "kafka": {
                  "type": "object",
                  "required": [
                    "brokers",
                    "topic"
                  ],
                  "properties": {
                    "brokers": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "pattern": "^([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+\\]):[0-9]{1,5}$",
                        "expects": "one address as host:port, such as kafka:9092",
                        "maxLength": 300
                      },
                      "minItems": 1,
                      "maxItems": 32
                    },
                    "topic": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9._-]+$",
                      "expects": "a topic name of letters, digits, \".\", \"_\" and \"-\"",
                      "maxLength": 249
                    },
                    "tls": {
                      "type": "boolean"
                    },
                    "sasl": {
                      "type": "object",
                      "required": [
                        "mechanism"
                      ],
                      "properties": {
                        "mechanism": {
                          "enum": [
                            "PLAIN",
                            "SCRAM-SHA-256",
                            "SCRAM-SHA-512"
                          ],
                          "type": "string"
                        }
                      },
                      "additionalProperties": false
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "caSecret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    }
                  },
                  "additionalProperties": false
                },
                "mongodb": {
                  "type": "object",
                  "required": [
                    "collection"
                  ],
                  "properties": {
                    "servers": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "pattern": "^([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+\\]):[0-9]{1,5}$",
                        "expects": "one address as host:port, such as mongodb:27017",
                        "maxLength": 300
                      },
                      "minItems": 1,
                      "maxItems": 32
                    },
                    "collection": {
                      "type": "string",
                      "pattern": "^[^./ \"$]+[.][^$]+$",
                      "expects": "a database and a collection, such as blog.posts",
                      "maxLength": 255
                    },
                    "store": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a ShardedStore, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 242
                    },
                    "tls": {
                      "type": "boolean"
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "caSecret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "authSource": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 64
                    },
                    "filter": {
                      "type": "string",
                      "minLength": 2,
                      "maxLength": 65536
                    },
                    "watch": {
                      "type": "boolean"
                    }
                  },
                  "additionalProperties": false
                },
                "cassandra": {
                  "type": "object",
                  "required": [
                    "table"
                  ],
                  "properties": {
                    "servers": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "pattern": "^([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+\\]):[0-9]{1,5}$",
                        "expects": "one address as host:port, such as cassandra:9042",
                        "maxLength": 300
                      },
                      "minItems": 1,
                      "maxItems": 32
                    },
                    "table": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9_]+[.][A-Za-z0-9_]+$",
                      "expects": "a keyspace and a table, such as reviews.hotel_reviews",
                      "maxLength": 271
                    },
                    "dataCenter": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 255
                    },
                    "store": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a ShardedStore, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 242
                    },
                    "tls": {
                      "type": "boolean"
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "caSecret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "consistency": {
                      "enum": [
                        "one",
                        "two",
                        "three",
                        "quorum",
                        "all",
                        "localOne",
                        "localQuorum",
                        "eachQuorum"
                      ],
                      "type": "string"
                    }
                  },
                  "additionalProperties": false
                },
                "file": {
                  "type": "object",
                  "required": [
                    "path"
                  ],
                  "properties": {
                    "path": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 4096
                    },
                    "endpoint": {
                      "type": "string",
                      "pattern": "^https?://[^/@?# ]+(/[^?# ]*)?$",
                      "expects": "a URL without a login, such as http://minio:9000 or https://storage.googleapis.com",
                      "maxLength": 300
                    },
                    "region": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9-]+$",
                      "expects": "a region such as eu-west-1",
                      "maxLength": 63
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "watch": {
                      "type": "boolean"
                    },
                    "settle": {
                      "type": "string",
                      "pattern": "^(([0-9]+(ms|s|m|h|d|w))+|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                      "expects": "a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter",
                      "maxLength": 64
                    }
                  },
                  "additionalProperties": false
                },
                "format": {
                  "type": "object",
                  "properties": {
                    "type": {
                      "enum": [
                        "csv",
                        "tsv",
                        "jsonl",
                        "parquet"
                      ],
                      "type": "string"
                    },
                    "header": {
                      "type": "boolean"
                    },
                    "delimiter": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 16
                    },
                    "quote": {
                      "type": "string",
                      "maxLength": 1
                    },
                    "nullValue": {
                      "type": "string",
                      "maxLength": 16
                    },
                    "escapeFormulas": {
                      "type": "boolean"
                    },
                    "encoding": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9_-]+$",
                      "expects": "the name of an encoding, such as windows-1252",
                      "maxLength": 32
                    },
                    "decimal": {
                      "enum": [
                        ".",
                        ","
                      ],
                      "type": "string"
                    },
                    "dateOrder": {
                      "enum": [
                        "dmy",
                        "mdy",
                        "ymd"
                      ],
                      "type": "string"
                    },
                    "sheet": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 255
                    },
                    "template": {
                      "type": "string",
                      "pattern": "^[{][^{}]+[}]([^{}]+[{][^{}]+[}])+$",
                      "expects": "two or more columns in braces with text between them, such as \"{user}: {text}\"",
                      "maxLength": 1024
                    }
                  },
                  "additionalProperties": false
                },
                "columns": {
                  "type": "string",
                  "minLength": 1,
                  "maxLength": 16384
                },
                "fromRecord": {
                  "type": "object",
                  "maxProperties": 32,
                  "additionalProperties": {
                    "type": "string",
                    "pattern": "^(key|timestamp|partition|offset|headers|header:.+)$",
                    "expects": "key, timestamp, partition, offset, headers or header:NAME",
                    "maxLength": 262
                  }
                },
                "aliases": {
                  "type": "object",
                  "maxProperties": 256,
                  "additionalProperties": {
                    "type": "array",
                    "items": {
                      "type": "string",
                      "maxLength": 255
                    },
                    "maxItems": 16
                  }
                },
                "required": {
                  "type": "array",
                  "items": {
                    "type": "string",
                    "minLength": 1,
                    "maxLength": 255
                  },
                  "minItems": 1,
                  "maxItems": 16
                },
                "optional": {
                  "type": "boolean"
                },
                "maxRejected": {
                  "type": "number",
                  "minimum": 0,
                  "maximum": 1
                },
                "eventTime": {
                  "type": "object",
                  "properties": {
                    "column": {
                      "type": "string",
                      "maxLength": 255
                    },
                    "lateness": {
                      "type": "string",
                      "pattern": "^(([0-9]+(ms|s|m|h|d|w))+|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                      "expects": "a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter",
                      "maxLength": 64
                    },
                    "maxAhead": {
                      "type": "string",
                      "pattern": "^(([0-9]+(ms|s|m|h|d|w))+|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                      "expects": "a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter",
                      "maxLength": 64
                    },
                    "idleAfter": {
                      "type": "string",
                      "pattern": "^(never|([0-9]+(ms|s|m|h|d|w))+|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                      "expects": "a duration such as 30s or 10m, $name for a parameter, or \"never\"",
                      "maxLength": 64
                    }
                  },
                  "additionalProperties": false
                },
                "startFrom": {
                  "type": "string",
                  "pattern": "^(earliest|latest|[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9:.]+(Z|[+-][0-9]{2}:[0-9]{2})?)?|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                  "expects": "earliest, latest, a time such as 2026-01-01T00:00:00Z, or $name for a parameter",
                  "maxLength": 64
                },
                "onExpired": {
                  "enum": [
                    "stall",
                    "earliest",
                    "latest"
                  ],
                  "type": "string"
                }
              },
              "additionalProperties": false
            },
            "maxItems": 32
          },
          "tables": {
            "type": "array",
            "items": {
              "type": "object",
              "required": [
                "name"
              ],
              "properties": {
                "name": {
                  "type": "string",
                  "pattern": "^[A-Za-z_][A-Za-z0-9_-]*$",
                  "expects": "a name of letters, digits, \"_\" and \"-\" that starts with a letter or \"_\"",
                  "maxLength": 63
                },
                "kafka": {
                  "type": "object",
                  "required": [
                    "brokers",
                    "topic"
                  ],
                  "properties": {
                    "brokers": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "pattern": "^([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+\\]):[0-9]{1,5}$",
                        "expects": "one address as host:port, such as kafka:9092",
                        "maxLength": 300
                      },
                      "minItems": 1,
                      "maxItems": 32
                    },
                    "topic": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9._-]+$",
                      "expects": "a topic name of letters, digits, \".\", \"_\" and \"-\"",
                      "maxLength": 249
                    },
                    "tls": {
                      "type": "boolean"
                    },
                    "sasl": {
                      "type": "object",
                      "required": [
                        "mechanism"
                      ],
                      "properties": {
                        "mechanism": {
                          "enum": [
                            "PLAIN",
                            "SCRAM-SHA-256",
                            "SCRAM-SHA-512"
                          ],
                          "type": "string"
                        }
                      },
                      "additionalProperties": false
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "caSecret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    }
                  },
                  "additionalProperties": false
                },
                "mongodb": {
                  "type": "object",
                  "required": [
                    "collection"
                  ],
                  "properties": {
                    "servers": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "pattern": "^([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+\\]):[0-9]{1,5}$",
                        "expects": "one address as host:port, such as mongodb:27017",
                        "maxLength": 300
                      },
                      "minItems": 1,
                      "maxItems": 32
                    },
                    "collection": {
                      "type": "string",
                      "pattern": "^[^./ \"$]+[.][^$]+$",
                      "expects": "a database and a collection, such as blog.posts",
                      "maxLength": 255
                    },
                    "store": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a ShardedStore, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 242
                    },
                    "tls": {
                      "type": "boolean"
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "caSecret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "authSource": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 64
                    },
                    "filter": {
                      "type": "string",
                      "minLength": 2,
                      "maxLength": 65536
                    },
                    "watch": {
                      "type": "boolean"
                    }
                  },
                  "additionalProperties": false
                },
                "cassandra": {
                  "type": "object",
                  "required": [
                    "table"
                  ],
                  "properties": {
                    "servers": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "pattern": "^([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+\\]):[0-9]{1,5}$",
                        "expects": "one address as host:port, such as cassandra:9042",
                        "maxLength": 300
                      },
                      "minItems": 1,
                      "maxItems": 32
                    },
                    "table": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9_]+[.][A-Za-z0-9_]+$",
                      "expects": "a keyspace and a table, such as reviews.hotel_reviews",
                      "maxLength": 271
                    },
                    "dataCenter": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 255
                    },
                    "store": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a ShardedStore, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 242
                    },
                    "tls": {
                      "type": "boolean"
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "caSecret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "consistency": {
                      "enum": [
                        "one",
                        "two",
                        "three",
                        "quorum",
                        "all",
                        "localOne",
                        "localQuorum",
                        "eachQuorum"
                      ],
                      "type": "string"
                    }
                  },
                  "additionalProperties": false
                },
                "file": {
                  "type": "object",
                  "required": [
                    "path"
                  ],
                  "properties": {
                    "path": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 4096
                    },
                    "endpoint": {
                      "type": "string",
                      "pattern": "^https?://[^/@?# ]+(/[^?# ]*)?$",
                      "expects": "a URL without a login, such as http://minio:9000 or https://storage.googleapis.com",
                      "maxLength": 300
                    },
                    "region": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9-]+$",
                      "expects": "a region such as eu-west-1",
                      "maxLength": 63
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    }
                  },
                  "additionalProperties": false
                },
                "format": {
                  "type": "object",
                  "properties": {
                    "type": {
                      "enum": [
                        "csv",
                        "tsv",
                        "jsonl",
                        "parquet"
                      ],
                      "type": "string"
                    },
                    "header": {
                      "type": "boolean"
                    },
                    "delimiter": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 16
                    },
                    "quote": {
                      "type": "string",
                      "maxLength": 1
                    },
                    "nullValue": {
                      "type": "string",
                      "maxLength": 16
                    },
                    "escapeFormulas": {
                      "type": "boolean"
                    },
                    "encoding": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9_-]+$",
                      "expects": "the name of an encoding, such as windows-1252",
                      "maxLength": 32
                    },
                    "decimal": {
                      "enum": [
                        ".",
                        ","
                      ],
                      "type": "string"
                    },
                    "dateOrder": {
                      "enum": [
                        "dmy",
                        "mdy",
                        "ymd"
                      ],
                      "type": "string"
                    },
                    "sheet": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 255
                    },
                    "template": {
                      "type": "string",
                      "pattern": "^[{][^{}]+[}]([^{}]+[{][^{}]+[}])+$",
                      "expects": "two or more columns in braces with text between them, such as \"{user}: {text}\"",
                      "maxLength": 1024
                    }
                  },
                  "additionalProperties": false
                },
                "columns": {
                  "type": "string",
                  "minLength": 1,
                  "maxLength": 16384
                },
                "fromRecord": {
                  "type": "object",
                  "maxProperties": 32,
                  "additionalProperties": {
                    "type": "string",
                    "pattern": "^(key|timestamp|partition|offset|headers|header:.+)$",
                    "expects": "key, timestamp, partition, offset, headers or header:NAME",
                    "maxLength": 262
                  }
                },
                "aliases": {
                  "type": "object",
                  "maxProperties": 256,
                  "additionalProperties": {
                    "type": "array",
                    "items": {
                      "type": "string",
                      "maxLength": 255
                    },
                    "maxItems": 16
                  }
                },
                "required": {
                  "type": "array",
                  "items": {
                    "type": "string",
                    "minLength": 1,
                    "maxLength": 255
                  },
                  "minItems": 1,
                  "maxItems": 16
                },
                "optional": {
                  "type": "boolean"
                },
                "maxRejected": {
                  "type": "number",
                  "minimum": 0,
                  "maximum": 1
                },
                "refresh": {
                  "type": "string",
                  "pattern": "^(([0-9]+(ms|s|m|h|d|w))+|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                  "expects": "a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter",
                  "maxLength": 64
                },
                "lookup": {
                  "enum": [
                    "loaded",
                    "live"
                  ],
                  "type": "string"
                }
              },
              "additionalProperties": false
            },
            "maxItems": 32
          },
          "steps": {
            "type": "array",
            "items": {
              "type": "object",
              "required": [
                "name"
              ],
              "properties": {
                "name": {
                  "type": "string",
                  "pattern": "^[A-Za-z_][A-Za-z0-9_-]*$",
                  "expects": "a name of letters, digits, \"_\" and \"-\" that starts with a letter or \"_\"",
                  "maxLength": 63
                },
                "sql": {
                  "type": "string",
                  "minLength": 1,
                  "maxLength": 65536
                },
                "sparkSql": {
                  "type": "string",
                  "minLength": 1,
                  "maxLength": 65536
                },
                "windows": {
                  "type": "array",
                  "items": {
                    "type": "object",
                    "properties": {
                      "size": {
                        "type": "string",
                        "pattern": "^(([0-9]+(ms|s|m|h|d|w))+|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                        "expects": "a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter",
                        "maxLength": 64
                      },
                      "every": {
                        "type": "string",
                        "pattern": "^(([0-9]+(ms|s|m|h|d|w))+|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                        "expects": "a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter",
                        "maxLength": 64
                      },
                      "gap": {
                        "type": "string",
                        "pattern": "^(([0-9]+(ms|s|m|h|d|w))+|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                        "expects": "a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter",
                        "maxLength": 64
                      }
                    },
                    "additionalProperties": false
                  },
                  "minItems": 1,
                  "maxItems": 8
                },
                "call": {
                  "type": "object",
                  "required": [
                    "module"
                  ],
                  "properties": {
                    "module": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 4096
                    },
                    "function": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 255
                    },
                    "from": {
                      "type": "string",
                      "pattern": "^[A-Za-z_][A-Za-z0-9_-]*$",
                      "expects": "a name of letters, digits, \"_\" and \"-\" that starts with a letter or \"_\"",
                      "maxLength": 63
                    },
                    "key": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "minLength": 1,
                        "maxLength": 255
                      },
                      "minItems": 1,
                      "maxItems": 16
                    },
                    "orderBy": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "minLength": 1,
                        "maxLength": 255
                      },
                      "minItems": 1,
                      "maxItems": 16
                    },
                    "ttl": {
                      "type": "string",
                      "pattern": "^(([0-9]+(ms|s|m|h|d|w))+|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                      "expects": "a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter",
                      "maxLength": 64
                    },
                    "scope": {
                      "enum": [
                        "rows",
                        "all"
                      ],
                      "type": "string"
                    }
                  },
                  "additionalProperties": false
                },
                "spread": {
                  "type": "object",
                  "required": [
                    "by"
                  ],
                  "properties": {
                    "by": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 255
                    },
                    "partitioner": {
                      "type": "string",
                      "pattern": "^(hash|balanced|\\$[A-Za-z_][A-Za-z0-9_]*)$",
                      "expects": "hash, balanced, or $name for a parameter",
                      "maxLength": 64
                    },
                    "threshold": {
                      "type": "number",
                      "minimum": 1
                    },
                    "interval": {
                      "type": "integer",
                      "minimum": 1
                    },
                    "decay": {
                      "type": "number",
                      "minimum": 0,
                      "maximum": 1
                    }
                  },
                  "additionalProperties": false
                }
              },
              "additionalProperties": false
            },
            "minItems": 1,
            "maxItems": 64
          },
          "sinks": {
            "type": "array",
            "items": {
              "type": "object",
              "properties": {
                "name": {
                  "type": "string",
                  "pattern": "^[A-Za-z_][A-Za-z0-9_-]*$",
                  "expects": "a name of letters, digits, \"_\" and \"-\" that starts with a letter or \"_\"",
                  "maxLength": 63
                },
                "from": {
                  "type": "string",
                  "pattern": "^[A-Za-z_][A-Za-z0-9_-]*$",
                  "expects": "a name of letters, digits, \"_\" and \"-\" that starts with a letter or \"_\"",
                  "maxLength": 63
                },
                "columns": {
                  "type": "array",
                  "items": {
                    "type": [
                      "string",
                      "boolean"
                    ],
                    "minLength": 1,
                    "maxLength": 255
                  },
                  "minItems": 1,
                  "maxItems": 1024
                },
                "key": {
                  "type": "array",
                  "items": {
                    "type": [
                      "string",
                      "boolean"
                    ],
                    "minLength": 1,
                    "maxLength": 255
                  },
                  "minItems": 1,
                  "maxItems": 16
                },
                "kafka": {
                  "type": "object",
                  "required": [
                    "brokers",
                    "topic"
                  ],
                  "properties": {
                    "brokers": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "pattern": "^([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+\\]):[0-9]{1,5}$",
                        "expects": "one address as host:port, such as kafka:9092",
                        "maxLength": 300
                      },
                      "minItems": 1,
                      "maxItems": 32
                    },
                    "topic": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9._-]+$",
                      "expects": "a topic name of letters, digits, \".\", \"_\" and \"-\"",
                      "maxLength": 249
                    },
                    "tls": {
                      "type": "boolean"
                    },
                    "sasl": {
                      "type": "object",
                      "required": [
                        "mechanism"
                      ],
                      "properties": {
                        "mechanism": {
                          "enum": [
                            "PLAIN",
                            "SCRAM-SHA-256",
                            "SCRAM-SHA-512"
                          ],
                          "type": "string"
                        }
                      },
                      "additionalProperties": false
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "caSecret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "compression": {
                      "enum": [
                        "none",
                        "gzip",
                        "snappy",
                        "lz4"
                      ],
                      "type": "string"
                    }
                  },
                  "additionalProperties": false
                },
                "mongodb": {
                  "type": "object",
                  "required": [
                    "collection"
                  ],
                  "properties": {
                    "servers": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "pattern": "^([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+\\]):[0-9]{1,5}$",
                        "expects": "one address as host:port, such as mongodb:27017",
                        "maxLength": 300
                      },
                      "minItems": 1,
                      "maxItems": 32
                    },
                    "collection": {
                      "type": "string",
                      "pattern": "^[^./ \"$]+[.][^$]+$",
                      "expects": "a database and a collection, such as blog.posts",
                      "maxLength": 255
                    },
                    "store": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a ShardedStore, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 242
                    },
                    "tls": {
                      "type": "boolean"
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "caSecret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "authSource": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 64
                    },
                    "indexes": {
                      "type": "array",
                      "items": {
                        "type": "object",
                        "required": [
                          "columns"
                        ],
                        "properties": {
                          "columns": {
                            "type": "array",
                            "items": {
                              "type": "string",
                              "minLength": 1,
                              "maxLength": 255
                            },
                            "minItems": 1,
                            "maxItems": 16
                          },
                          "descending": {
                            "type": "array",
                            "items": {
                              "type": "string",
                              "minLength": 1,
                              "maxLength": 255
                            },
                            "minItems": 1,
                            "maxItems": 16
                          },
                          "unique": {
                            "type": "boolean"
                          },
                          "expireAfter": {
                            "type": "string",
                            "pattern": "^([0-9]{1,9}(ms|s|m|h|d|w))+$",
                            "expects": "a duration such as 30s, 10m, 1h30m or 7d",
                            "maxLength": 64
                          }
                        },
                        "additionalProperties": false
                      },
                      "maxItems": 32
                    },
                    "objectIds": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "minLength": 1,
                        "maxLength": 255
                      },
                      "minItems": 1,
                      "maxItems": 16
                    }
                  },
                  "additionalProperties": false
                },
                "cassandra": {
                  "type": "object",
                  "required": [
                    "table"
                  ],
                  "properties": {
                    "servers": {
                      "type": "array",
                      "items": {
                        "type": "string",
                        "pattern": "^([A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+\\]):[0-9]{1,5}$",
                        "expects": "one address as host:port, such as cassandra:9042",
                        "maxLength": 300
                      },
                      "minItems": 1,
                      "maxItems": 32
                    },
                    "table": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9_]+[.][A-Za-z0-9_]+$",
                      "expects": "a keyspace and a table, such as reviews.hotel_reviews",
                      "maxLength": 271
                    },
                    "dataCenter": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 255
                    },
                    "store": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a ShardedStore, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 242
                    },
                    "tls": {
                      "type": "boolean"
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "caSecret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    },
                    "consistency": {
                      "enum": [
                        "any",
                        "one",
                        "two",
                        "three",
                        "quorum",
                        "all",
                        "localOne",
                        "localQuorum",
                        "eachQuorum"
                      ],
                      "type": "string"
                    },
                    "nulls": {
                      "enum": [
                        "skip",
                        "delete"
                      ],
                      "type": "string"
                    },
                    "conflicts": {
                      "enum": [
                        "last",
                        "stable"
                      ],
                      "type": "string"
                    },
                    "create": {
                      "type": "object",
                      "properties": {
                        "replication": {
                          "type": "integer",
                          "minimum": 1,
                          "maximum": 16
                        },
                        "partitionKey": {
                          "type": "array",
                          "items": {
                            "type": "string",
                            "minLength": 1,
                            "maxLength": 255
                          },
                          "minItems": 1,
                          "maxItems": 16
                        },
                        "clusteringKey": {
                          "type": "array",
                          "items": {
                            "type": "string",
                            "minLength": 1,
                            "maxLength": 255
                          },
                          "minItems": 1,
                          "maxItems": 16
                        },
                        "descending": {
                          "type": "array",
                          "items": {
                            "type": "string",
                            "minLength": 1,
                            "maxLength": 255
                          },
                          "minItems": 1,
                          "maxItems": 16
                        },
                        "types": {
                          "type": "object",
                          "maxProperties": 256,
                          "additionalProperties": {
                            "type": "string",
                            "pattern": "^[A-Za-z][A-Za-z0-9_<>, ]*$",
                            "expects": "a CQL type, such as timeuuid or set<text>",
                            "maxLength": 255
                          }
                        }
                      },
                      "additionalProperties": false
                    }
                  },
                  "additionalProperties": false
                },
                "file": {
                  "type": "object",
                  "required": [
                    "path"
                  ],
                  "properties": {
                    "path": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 4096
                    },
                    "endpoint": {
                      "type": "string",
                      "pattern": "^https?://[^/@?# ]+(/[^?# ]*)?$",
                      "expects": "a URL without a login, such as http://minio:9000 or https://storage.googleapis.com",
                      "maxLength": 300
                    },
                    "region": {
                      "type": "string",
                      "pattern": "^[A-Za-z0-9-]+$",
                      "expects": "a region such as eu-west-1",
                      "maxLength": 63
                    },
                    "secret": {
                      "type": "string",
                      "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                      "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                      "maxLength": 253
                    }
                  },
                  "additionalProperties": false
                },
                "format": {
                  "type": "object",
                  "properties": {
                    "type": {
                      "enum": [
                        "csv",
                        "tsv",
                        "jsonl",
                        "parquet"
                      ],
                      "type": "string"
                    },
                    "header": {
                      "type": "boolean"
                    },
                    "delimiter": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 16
                    },
                    "quote": {
                      "type": "string",
                      "maxLength": 1
                    },
                    "nullValue": {
                      "type": "string",
                      "maxLength": 16
                    },
                    "escapeFormulas": {
                      "type": "boolean"
                    }
                  },
                  "additionalProperties": false
                },
                "atLeastOnce": {
                  "type": "boolean"
                }
              },
              "additionalProperties": false
            },
            "maxItems": 32
          },
          "workers": {
            "type": "integer",
            "minimum": 1,
            "maximum": 256
          },
          "engine": {
            "enum": [
              "duckdb",
              "spark"
            ],
            "type": "string"
          },
          "staging": {
            "type": "object",
            "properties": {
              "path": {
                "type": "string",
                "minLength": 1,
                "maxLength": 1024
              },
              "endpoint": {
                "type": "string",
                "pattern": "^https?://[^/@?# ]+(/[^?# ]*)?$",
                "expects": "a URL without a login, such as http://minio:9000 or https://storage.googleapis.com",
                "maxLength": 300
              },
              "region": {
                "type": "string",
                "pattern": "^[A-Za-z0-9-]+$",
                "expects": "a region such as eu-west-1",
                "maxLength": 63
              },
              "secret": {
                "type": "string",
                "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                "maxLength": 253
              },
              "size": {
                "type": "string",
                "pattern": "^([1-9][0-9]*([.][0-9]+)?|0[.][0-9]*[1-9])([KMGTP]i|[kMGTP])$",
                "expects": "a size with its unit, such as 500Mi or 20Gi",
                "maxLength": 16
              },
              "storageClassName": {
                "type": "string",
                "minLength": 1,
                "maxLength": 253
              },
              "accessMode": {
                "enum": [
                  "ReadWriteOnce",
                  "ReadWriteMany"
                ],
                "type": "string"
              }
            },
            "additionalProperties": false
          },
          "spark": {
            "type": "object",
            "properties": {
              "image": {
                "type": "string",
                "pattern": "^[^\\s]+$",
                "expects": "an image name, without spaces",
                "maxLength": 512
              },
              "driver": {
                "type": "object",
                "properties": {
                  "resources": {
                    "type": "object",
                    "properties": {
                      "requests": {
                        "type": "object",
                        "additionalProperties": {
                          "type": [
                            "string",
                            "number"
                          ],
                          "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                          "expects": "a quantity such as 500m, 2 or 512Mi",
                          "minimum": 0
                        }
                      },
                      "limits": {
                        "type": "object",
                        "additionalProperties": {
                          "type": [
                            "string",
                            "number"
                          ],
                          "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                          "expects": "a quantity such as 500m, 2 or 512Mi",
                          "minimum": 0
                        }
                      }
                    },
                    "additionalProperties": false
                  }
                },
                "additionalProperties": false
              },
              "executors": {
                "type": "object",
                "properties": {
                  "resources": {
                    "type": "object",
                    "properties": {
                      "requests": {
                        "type": "object",
                        "additionalProperties": {
                          "type": [
                            "string",
                            "number"
                          ],
                          "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                          "expects": "a quantity such as 500m, 2 or 512Mi",
                          "minimum": 0
                        }
                      },
                      "limits": {
                        "type": "object",
                        "additionalProperties": {
                          "type": [
                            "string",
                            "number"
                          ],
                          "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                          "expects": "a quantity such as 500m, 2 or 512Mi",
                          "minimum": 0
                        }
                      }
                    },
                    "additionalProperties": false
                  },
                  "startTimeout": {
                    "type": "string",
                    "pattern": "^([0-9]{1,9}(ms|s|m|h|d|w))+$",
                    "expects": "a duration such as 30s, 10m, 1h30m or 7d",
                    "maxLength": 64
                  }
                },
                "additionalProperties": false
              },
              "conf": {
                "type": "object",
                "additionalProperties": {
                  "type": "string"
                }
              }
            },
            "additionalProperties": false
          },
          "tuning": {
            "type": "object",
            "properties": {
              "threads": {
                "type": "integer",
                "minimum": 1,
                "maximum": 256
              }
            },
            "additionalProperties": false
          },
          "schedule": {
            "type": "string",
            "minLength": 1,
            "maxLength": 255
          },
          "timeZone": {
            "type": "string",
            "minLength": 1,
            "maxLength": 64
          },
          "overlap": {
            "enum": [
              "wait",
              "skip",
              "replace",
              "allow"
            ],
            "type": "string"
          },
          "startingDeadline": {
            "type": "string",
            "pattern": "^([0-9]{1,9}(ms|s|m|h|d|w))+$",
            "expects": "a duration such as 30s, 10m, 1h30m or 7d",
            "maxLength": 64
          },
          "after": {
            "type": "array",
            "items": {
              "type": "string",
              "pattern": "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$",
              "expects": "a name of lower-case letters, digits, \"-\" and \".\" that starts and ends with a letter or digit",
              "maxLength": 253
            },
            "maxItems": 32
          },
          "suspend": {
            "type": "boolean"
          },
          "retries": {
            "type": "integer",
            "minimum": 0,
            "maximum": 100
          },
          "deadline": {
            "type": "string",
            "pattern": "^([0-9]{1,9}(ms|s|m|h|d|w))+$",
            "expects": "a duration such as 30s, 10m, 1h30m or 7d",
            "maxLength": 64
          },
          "history": {
            "type": "object",
            "properties": {
              "completed": {
                "type": "integer",
                "minimum": 0,
                "maximum": 50
              },
              "failed": {
                "type": "integer",
                "minimum": 0,
                "maximum": 50
              }
            },
            "additionalProperties": false
          },
          "ttlAfterFinished": {
            "type": "string",
            "pattern": "^([0-9]{1,9}(ms|s|m|h|d|w))+$",
            "expects": "a duration such as 30s, 10m, 1h30m or 7d",
            "maxLength": 64
          },
          "image": {
            "type": "string",
            "pattern": "^[^\\s]+$",
            "expects": "an image name, without spaces",
            "maxLength": 512
          },
          "imagePullPolicy": {
            "enum": [
              "Always",
              "IfNotPresent",
              "Never"
            ],
            "type": "string"
          },
          "imagePullSecrets": {
            "type": "array",
            "items": {
              "type": "object",
              "required": [
                "name"
              ],
              "properties": {
                "name": {
                  "type": "string",
                  "minLength": 1
                }
              },
              "additionalProperties": false
            },
            "maxItems": 16
          },
          "resources": {
            "type": "object",
            "properties": {
              "requests": {
                "type": "object",
                "additionalProperties": {
                  "type": [
                    "string",
                    "number"
                  ],
                  "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                  "expects": "a quantity such as 500m, 2 or 512Mi",
                  "minimum": 0
                }
              },
              "limits": {
                "type": "object",
                "additionalProperties": {
                  "type": [
                    "string",
                    "number"
                  ],
                  "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                  "expects": "a quantity such as 500m, 2 or 512Mi",
                  "minimum": 0
                }
              }
            },
            "additionalProperties": false
          },
          "env": {
            "type": "array",
            "items": {
              "type": "object",
              "required": [
                "name"
              ],
              "properties": {
                "name": {
                  "type": "string",
                  "minLength": 1,
                  "maxLength": 253
                },
                "value": {
                  "type": "string"
                },
                "valueFrom": {
                  "type": "object",
                  "properties": {
                    "secretKeyRef": {
                      "type": "object",
                      "required": [
                        "name",
                        "key"
                      ],
                      "properties": {
                        "name": {
                          "type": "string",
                          "minLength": 1
                        },
                        "key": {
                          "type": "string",
                          "minLength": 1
                        },
                        "optional": {
                          "type": "boolean"
                        }
                      },
                      "additionalProperties": false
                    },
                    "configMapKeyRef": {
                      "type": "object",
                      "required": [
                        "name",
                        "key"
                      ],
                      "properties": {
                        "name": {
                          "type": "string",
                          "minLength": 1
                        },
                        "key": {
                          "type": "string",
                          "minLength": 1
                        },
                        "optional": {
                          "type": "boolean"
                        }
                      },
                      "additionalProperties": false
                    },
                    "fieldRef": {
                      "type": "object",
                      "additionalProperties": true
                    },
                    "resourceFieldRef": {
                      "type": "object",
                      "additionalProperties": true
                    }
                  },
                  "additionalProperties": false
                }
              },
              "additionalProperties": false
            },
            "maxItems": 128
          },
          "envFrom": {
            "type": "array",
            "items": {
              "type": "object",
              "properties": {
                "prefix": {
                  "type": "string"
                },
                "secretRef": {
                  "type": "object",
                  "required": [
                    "name"
                  ],
                  "properties": {
                    "name": {
                      "type": "string",
                      "minLength": 1
                    },
                    "optional": {
                      "type": "boolean"
                    }
                  },
                  "additionalProperties": false
                },
                "configMapRef": {
                  "type": "object",
                  "required": [
                    "name"
                  ],
                  "properties": {
                    "name": {
                      "type": "string",
                      "minLength": 1
                    },
                    "optional": {
                      "type": "boolean"
                    }
                  },
                  "additionalProperties": false
                }
              },
              "additionalProperties": false
            },
            "maxItems": 32
          },
          "volumes": {
            "type": "array",
            "items": {
              "type": "object",
              "required": [
                "name"
              ],
              "properties": {
                "name": {
                  "type": "string",
                  "pattern": "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$",
                  "expects": "a name of lower-case letters, digits and \"-\" that starts and ends with a letter or digit",
                  "maxLength": 63
                },
                "persistentVolumeClaim": {
                  "type": "object",
                  "required": [
                    "claimName"
                  ],
                  "properties": {
                    "claimName": {
                      "type": "string",
                      "minLength": 1
                    },
                    "readOnly": {
                      "type": "boolean"
                    }
                  },
                  "additionalProperties": false
                },
                "configMap": {
                  "type": "object",
                  "required": [
                    "name"
                  ],
                  "properties": {
                    "name": {
                      "type": "string",
                      "minLength": 1
                    },
                    "items": {
                      "type": "array",
                      "items": {
                        "type": "object",
                        "additionalProperties": true
                      }
                    },
                    "defaultMode": {
                      "type": "integer",
                      "minimum": 0,
                      "maximum": 511
                    },
                    "optional": {
                      "type": "boolean"
                    }
                  },
                  "additionalProperties": false
                },
                "secret": {
                  "type": "object",
                  "required": [
                    "secretName"
                  ],
                  "properties": {
                    "secretName": {
                      "type": "string",
                      "minLength": 1
                    },
                    "items": {
                      "type": "array",
                      "items": {
                        "type": "object",
                        "additionalProperties": true
                      }
                    },
                    "defaultMode": {
                      "type": "integer",
                      "minimum": 0,
                      "maximum": 511
                    },
                    "optional": {
                      "type": "boolean"
                    }
                  },
                  "additionalProperties": false
                },
                "emptyDir": {
                  "type": "object",
                  "properties": {
                    "medium": {
                      "type": "string"
                    },
                    "sizeLimit": {
                      "type": [
                        "string",
                        "number"
                      ],
                      "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                      "expects": "a quantity such as 500m, 2 or 512Mi",
                      "minimum": 0
                    }
                  },
                  "additionalProperties": false
                },
                "ephemeral": {
                  "type": "object",
                  "additionalProperties": true
                },
                "csi": {
                  "type": "object",
                  "additionalProperties": true
                },
                "projected": {
                  "type": "object",
                  "additionalProperties": true
                },
                "downwardAPI": {
                  "type": "object",
                  "additionalProperties": true
                },
                "image": {
                  "type": "object",
                  "additionalProperties": true
                }
              },
              "additionalProperties": false
            },
            "maxItems": 32
          },
          "volumeMounts": {
            "type": "array",
            "items": {
              "type": "object",
              "required": [
                "name",
                "mountPath"
              ],
              "properties": {
                "name": {
                  "type": "string",
                  "pattern": "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$",
                  "expects": "a name of lower-case letters, digits and \"-\" that starts and ends with a letter or digit",
                  "maxLength": 63
                },
                "mountPath": {
                  "type": "string",
                  "minLength": 1,
                  "maxLength": 1024
                },
                "readOnly": {
                  "type": "boolean"
                },
                "subPath": {
                  "type": "string"
                },
                "subPathExpr": {
                  "type": "string"
                }
              },
              "additionalProperties": false
            },
            "maxItems": 32
          },
          "initContainers": {
            "type": "array",
            "items": {
              "type": "object",
              "required": [
                "name"
              ],
              "properties": {
                "name": {
                  "type": "string",
                  "pattern": "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$",
                  "expects": "a name of lower-case letters, digits and \"-\" that starts and ends with a letter or digit",
                  "maxLength": 63
                },
                "image": {
                  "type": "string",
                  "pattern": "^[^\\s]+$",
                  "expects": "an image name, without spaces",
                  "maxLength": 512
                },
                "command": {
                  "type": "array",
                  "items": {
                    "type": "string"
                  }
                },
                "args": {
                  "type": "array",
                  "items": {
                    "type": "string"
                  }
                },
                "workingDir": {
                  "type": "string",
                  "minLength": 1
                },
                "env": {
                  "type": "array",
                  "items": {
                    "type": "object",
                    "required": [
                      "name"
                    ],
                    "properties": {
                      "name": {
                        "type": "string",
                        "minLength": 1,
                        "maxLength": 253
                      },
                      "value": {
                        "type": "string"
                      },
                      "valueFrom": {
                        "type": "object",
                        "properties": {
                          "secretKeyRef": {
                            "type": "object",
                            "required": [
                              "name",
                              "key"
                            ],
                            "properties": {
                              "name": {
                                "type": "string",
                                "minLength": 1
                              },
                              "key": {
                                "type": "string",
                                "minLength": 1
                              },
                              "optional": {
                                "type": "boolean"
                              }
                            },
                            "additionalProperties": false
                          },
                          "configMapKeyRef": {
                            "type": "object",
                            "required": [
                              "name",
                              "key"
                            ],
                            "properties": {
                              "name": {
                                "type": "string",
                                "minLength": 1
                              },
                              "key": {
                                "type": "string",
                                "minLength": 1
                              },
                              "optional": {
                                "type": "boolean"
                              }
                            },
                            "additionalProperties": false
                          },
                          "fieldRef": {
                            "type": "object",
                            "additionalProperties": true
                          },
                          "resourceFieldRef": {
                            "type": "object",
                            "additionalProperties": true
                          }
                        },
                        "additionalProperties": false
                      }
                    },
                    "additionalProperties": false
                  },
                  "maxItems": 128
                },
                "envFrom": {
                  "type": "array",
                  "items": {
                    "type": "object",
                    "properties": {
                      "prefix": {
                        "type": "string"
                      },
                      "secretRef": {
                        "type": "object",
                        "required": [
                          "name"
                        ],
                        "properties": {
                          "name": {
                            "type": "string",
                            "minLength": 1
                          },
                          "optional": {
                            "type": "boolean"
                          }
                        },
                        "additionalProperties": false
                      },
                      "configMapRef": {
                        "type": "object",
                        "required": [
                          "name"
                        ],
                        "properties": {
                          "name": {
                            "type": "string",
                            "minLength": 1
                          },
                          "optional": {
                            "type": "boolean"
                          }
                        },
                        "additionalProperties": false
                      }
                    },
                    "additionalProperties": false
                  },
                  "maxItems": 32
                },
                "resources": {
                  "type": "object",
                  "properties": {
                    "requests": {
                      "type": "object",
                      "additionalProperties": {
                        "type": [
                          "string",
                          "number"
                        ],
                        "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                        "expects": "a quantity such as 500m, 2 or 512Mi",
                        "minimum": 0
                      }
                    },
                    "limits": {
                      "type": "object",
                      "additionalProperties": {
                        "type": [
                          "string",
                          "number"
                        ],
                        "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                        "expects": "a quantity such as 500m, 2 or 512Mi",
                        "minimum": 0
                      }
                    }
                  },
                  "additionalProperties": false
                },
                "volumeMounts": {
                  "type": "array",
                  "items": {
                    "type": "object",
                    "required": [
                      "name",
                      "mountPath"
                    ],
                    "properties": {
                      "name": {
                        "type": "string",
                        "pattern": "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$",
                        "expects": "a name of lower-case letters, digits and \"-\" that starts and ends with a letter or digit",
                        "maxLength": 63
                      },
                      "mountPath": {
                        "type": "string",
                        "minLength": 1,
                        "maxLength": 1024
                      },
                      "readOnly": {
                        "type": "boolean"
                      },
                      "subPath": {
                        "type": "string"
                      },
                      "subPathExpr": {
                        "type": "string"
                      }
                    },
                    "additionalProperties": false
                  },
                  "maxItems": 32
                }
              },
              "additionalProperties": false
            },
            "maxItems": 8
          },
          "nodeSelector": {
            "type": "object",
            "additionalProperties": {
              "type": "string"
            }
          },
          "tolerations": {
            "type": "array",
            "items": {
              "type": "object",
              "properties": {
                "key": {
                  "type": "string"
                },
                "operator": {
                  "type": "string"
                },
                "value": {
                  "type": "string"
                },
                "effect": {
                  "type": "string"
                },
                "tolerationSeconds": {
                  "type": "integer"
                }
              },
              "additionalProperties": false
            },
            "maxItems": 64
          },
          "affinity": {
            "type": "object",
            "properties": {
              "nodeAffinity": {
                "type": "object",
                "additionalProperties": true
              },
              "podAffinity": {
                "type": "object",
                "additionalProperties": true
              },
              "podAntiAffinity": {
                "type": "object",
                "additionalProperties": true
              }
            },
            "additionalProperties": false
          },
          "topologySpreadConstraints": {
            "type": "array",
            "items": {
              "type": "object",
              "additionalProperties": true
            },
            "maxItems": 16
          },
          "priorityClassName": {
            "type": "string",
            "minLength": 1
          },
          "serviceAccountName": {
            "type": "string",
            "minLength": 1
          },
          "podLabels": {
            "type": "object",
            "additionalProperties": {
              "type": "string"
            }
          },
          "podAnnotations": {
            "type": "object",
            "additionalProperties": {
              "type": "string"
            }
          },
          "securityContext": {
            "type": "object",
            "properties": {
              "runAsUser": {
                "type": "integer",
                "minimum": 1,
                "maximum": 2147483647
              },
              "runAsGroup": {
                "type": "integer",
                "minimum": 0,
                "maximum": 2147483647
              },
              "fsGroup": {
                "type": "integer",
                "minimum": 0,
                "maximum": 2147483647
              }
            },
            "additionalProperties": false
          }
        },
        "additionalProperties": false
      },
      "status": {}
    },
    "additionalProperties": false
  },
  "ShardedStore": {
    "type": "object",
    "required": [
      "apiVersion",
      "kind",
      "metadata",
      "spec"
    ],
    "properties": {
      "apiVersion": {
        "type": "string",
        "enum": [
          "weir.dev/v1alpha1"
        ]
      },
      "kind": {
        "type": "string",
        "enum": [
          "ShardedStore"
        ]
      },
      "metadata": {
        "type": "object",
        "required": [
          "name"
        ],
        "properties": {
          "name": {
            "type": "string",
            "pattern": "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$",
            "expects": "a name of lower-case letters, digits, \"-\" and \".\" that starts and ends with a letter or digit",
            "maxLength": 253
          },
          "namespace": {
            "type": "string",
            "pattern": "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$",
            "expects": "a name of lower-case letters, digits and \"-\" that starts and ends with a letter or digit",
            "maxLength": 63
          },
          "labels": {
            "type": "object",
            "additionalProperties": {
              "type": "string"
            }
          },
          "annotations": {
            "type": "object",
            "additionalProperties": {
              "type": "string"
            }
          },
          "creationTimestamp": {},
          "deletionGracePeriodSeconds": {},
          "deletionTimestamp": {},
          "finalizers": {},
          "generateName": {},
          "generation": {},
          "managedFields": {},
          "ownerReferences": {},
          "resourceVersion": {},
          "selfLink": {},
          "uid": {}
        },
        "additionalProperties": false
      },
      "spec": {
        "type": "object",
        "required": [
          "engine",
          "storage"
        ],
        "properties": {
          "engine": {
            "enum": [
              "mongodb",
              "cassandra"
            ],
            "type": "string"
          },
          "shards": {
            "type": "integer",
            "minimum": 1,
            "maximum": 64
          },
          "replicas": {
            "type": "integer",
            "minimum": 1,
            "maximum": 7
          },
          "storage": {
            "type": "object",
            "required": [
              "size"
            ],
            "properties": {
              "size": {
                "type": "string",
                "pattern": "^([1-9][0-9]*([.][0-9]+)?|0[.][0-9]*[1-9])([KMGTP]i|[kMGTP])$",
                "expects": "a size with its unit, such as 500Mi or 20Gi",
                "maxLength": 16
              },
              "className": {
                "type": "string",
                "minLength": 1,
                "maxLength": 253
              }
            },
            "additionalProperties": false
          },
          "collections": {
            "type": "array",
            "items": {
              "type": "object",
              "required": [
                "name"
              ],
              "properties": {
                "name": {
                  "type": "string",
                  "pattern": "^[^./ \"$]+[.][^$]+$",
                  "expects": "a database and a collection, such as blog.posts",
                  "maxLength": 255
                },
                "shardKey": {
                  "type": "object",
                  "properties": {
                    "field": {
                      "type": "string",
                      "minLength": 1,
                      "maxLength": 255
                    },
                    "hashed": {
                      "type": "boolean"
                    },
                    "fields": {
                      "type": "array",
                      "items": {
                        "type": "object",
                        "required": [
                          "field"
                        ],
                        "properties": {
                          "field": {
                            "type": "string",
                            "minLength": 1,
                            "maxLength": 255
                          },
                          "hashed": {
                            "type": "boolean"
                          }
                        },
                        "additionalProperties": false
                      },
                      "minItems": 1,
                      "maxItems": 8
                    }
                  },
                  "additionalProperties": false
                },
                "indexes": {
                  "type": "array",
                  "items": {
                    "type": "object",
                    "required": [
                      "columns"
                    ],
                    "properties": {
                      "columns": {
                        "type": "array",
                        "items": {
                          "type": "string",
                          "minLength": 1,
                          "maxLength": 255
                        },
                        "minItems": 1,
                        "maxItems": 16
                      },
                      "descending": {
                        "type": "array",
                        "items": {
                          "type": "string",
                          "minLength": 1,
                          "maxLength": 255
                        },
                        "minItems": 1,
                        "maxItems": 16
                      },
                      "unique": {
                        "type": "boolean"
                      },
                      "expireAfter": {
                        "type": "string",
                        "pattern": "^([0-9]{1,9}(ms|s|m|h|d|w))+$",
                        "expects": "a duration such as 30s, 10m, 1h30m or 7d",
                        "maxLength": 64
                      }
                    },
                    "additionalProperties": false
                  },
                  "maxItems": 32
                }
              },
              "additionalProperties": false
            },
            "maxItems": 64
          },
          "keyspaces": {
            "type": "array",
            "items": {
              "type": "object",
              "required": [
                "name"
              ],
              "properties": {
                "name": {
                  "type": "string",
                  "pattern": "^[A-Za-z0-9_]+$",
                  "expects": "a name of letters, digits and \"_\"",
                  "maxLength": 48
                }
              },
              "additionalProperties": false
            },
            "maxItems": 64
          },
          "version": {
            "type": "string",
            "pattern": "^[0-9]+[.][0-9]+([.][0-9]+)?$",
            "expects": "a version such as \"8.0\" or \"5.0.9\", in quotes",
            "maxLength": 32
          },
          "image": {
            "type": "string",
            "pattern": "^[^\\s]+$",
            "expects": "an image name, without spaces",
            "maxLength": 512
          },
          "resources": {
            "type": "object",
            "properties": {
              "requests": {
                "type": "object",
                "additionalProperties": {
                  "type": [
                    "string",
                    "number"
                  ],
                  "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                  "expects": "a quantity such as 500m, 2 or 512Mi",
                  "minimum": 0
                }
              },
              "limits": {
                "type": "object",
                "additionalProperties": {
                  "type": [
                    "string",
                    "number"
                  ],
                  "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                  "expects": "a quantity such as 500m, 2 or 512Mi",
                  "minimum": 0
                }
              }
            },
            "additionalProperties": false
          },
          "routers": {
            "type": "object",
            "properties": {
              "replicas": {
                "type": "integer",
                "minimum": 1,
                "maximum": 32
              },
              "resources": {
                "type": "object",
                "properties": {
                  "requests": {
                    "type": "object",
                    "additionalProperties": {
                      "type": [
                        "string",
                        "number"
                      ],
                      "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                      "expects": "a quantity such as 500m, 2 or 512Mi",
                      "minimum": 0
                    }
                  },
                  "limits": {
                    "type": "object",
                    "additionalProperties": {
                      "type": [
                        "string",
                        "number"
                      ],
                      "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                      "expects": "a quantity such as 500m, 2 or 512Mi",
                      "minimum": 0
                    }
                  }
                },
                "additionalProperties": false
              }
            },
            "additionalProperties": false
          },
          "configServers": {
            "type": "object",
            "properties": {
              "replicas": {
                "type": "integer",
                "minimum": 1,
                "maximum": 7
              },
              "resources": {
                "type": "object",
                "properties": {
                  "requests": {
                    "type": "object",
                    "additionalProperties": {
                      "type": [
                        "string",
                        "number"
                      ],
                      "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                      "expects": "a quantity such as 500m, 2 or 512Mi",
                      "minimum": 0
                    }
                  },
                  "limits": {
                    "type": "object",
                    "additionalProperties": {
                      "type": [
                        "string",
                        "number"
                      ],
                      "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                      "expects": "a quantity such as 500m, 2 or 512Mi",
                      "minimum": 0
                    }
                  }
                },
                "additionalProperties": false
              }
            },
            "additionalProperties": false
          },
          "tls": {
            "type": "object",
            "required": [
              "secret"
            ],
            "properties": {
              "secret": {
                "type": "string",
                "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                "maxLength": 253
              }
            },
            "additionalProperties": false
          },
          "backup": {
            "type": "object",
            "required": [
              "path",
              "schedule"
            ],
            "properties": {
              "path": {
                "type": "string",
                "minLength": 1,
                "maxLength": 1024
              },
              "endpoint": {
                "type": "string",
                "pattern": "^https?://[^/@?# ]+(/[^?# ]*)?$",
                "expects": "a URL without a login, such as http://minio:9000 or https://storage.googleapis.com",
                "maxLength": 300
              },
              "region": {
                "type": "string",
                "pattern": "^[A-Za-z0-9-]+$",
                "expects": "a region such as eu-west-1",
                "maxLength": 63
              },
              "secret": {
                "type": "string",
                "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                "maxLength": 253
              },
              "claimName": {
                "type": "string",
                "minLength": 1,
                "maxLength": 253
              },
              "serviceAccountName": {
                "type": "string",
                "minLength": 1,
                "maxLength": 253
              },
              "resources": {
                "type": "object",
                "properties": {
                  "requests": {
                    "type": "object",
                    "additionalProperties": {
                      "type": [
                        "string",
                        "number"
                      ],
                      "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                      "expects": "a quantity such as 500m, 2 or 512Mi",
                      "minimum": 0
                    }
                  },
                  "limits": {
                    "type": "object",
                    "additionalProperties": {
                      "type": [
                        "string",
                        "number"
                      ],
                      "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                      "expects": "a quantity such as 500m, 2 or 512Mi",
                      "minimum": 0
                    }
                  }
                },
                "additionalProperties": false
              },
              "schedule": {
                "type": "string",
                "minLength": 1,
                "maxLength": 255
              },
              "timeZone": {
                "type": "string",
                "minLength": 1,
                "maxLength": 64
              },
              "keep": {
                "type": "integer",
                "minimum": 1,
                "maximum": 1000
              },
              "suspend": {
                "type": "boolean"
              }
            },
            "additionalProperties": false
          },
          "restore": {
            "type": "object",
            "required": [
              "path"
            ],
            "properties": {
              "path": {
                "type": "string",
                "minLength": 1,
                "maxLength": 1024
              },
              "endpoint": {
                "type": "string",
                "pattern": "^https?://[^/@?# ]+(/[^?# ]*)?$",
                "expects": "a URL without a login, such as http://minio:9000 or https://storage.googleapis.com",
                "maxLength": 300
              },
              "region": {
                "type": "string",
                "pattern": "^[A-Za-z0-9-]+$",
                "expects": "a region such as eu-west-1",
                "maxLength": 63
              },
              "secret": {
                "type": "string",
                "pattern": "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
                "expects": "the name of a Secret, in lower-case letters, digits, \".\" and \"-\"",
                "maxLength": 253
              },
              "claimName": {
                "type": "string",
                "minLength": 1,
                "maxLength": 253
              },
              "serviceAccountName": {
                "type": "string",
                "minLength": 1,
                "maxLength": 253
              },
              "resources": {
                "type": "object",
                "properties": {
                  "requests": {
                    "type": "object",
                    "additionalProperties": {
                      "type": [
                        "string",
                        "number"
                      ],
                      "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                      "expects": "a quantity such as 500m, 2 or 512Mi",
                      "minimum": 0
                    }
                  },
                  "limits": {
                    "type": "object",
                    "additionalProperties": {
                      "type": [
                        "string",
                        "number"
                      ],
                      "pattern": "^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$",
                      "expects": "a quantity such as 500m, 2 or 512Mi",
                      "minimum": 0
                    }
                  }
                },
                "additionalProperties": false
              },
              "backup": {
                "type": "string",
                "minLength": 1,
                "maxLength": 255
              }
            },
            "additionalProperties": false
          },
          "whenDeleted": {
            "enum": [
              "retain",
              "delete"
            ],
            "type": "string"
          },
          "imagePullPolicy": {
            "enum": [
              "Always",
              "IfNotPresent",
              "Never"
            ],
            "type": "string"
          },
          "imagePullSecrets": {
            "type": "array",
            "items": {
              "type": "object",
              "required": [
                "name"
              ],
              "properties": {
                "name": {
                  "type": "string",
                  "minLength": 1
                }
              },
              "additionalProperties": false
            },
            "maxItems": 16
          },
          "env": {
            "type": "array",
            "items": {
              "type": "object",
              "required": [
                "name"
              ],
              "properties": {
                "name": {
                  "type": "string",
                  "minLength": 1,
                  "maxLength": 253
                },
                "value": {
                  "type": "string"
                },
                "valueFrom": {
                  "type": "object",
                  "properties": {
                    "secretKeyRef": {
                      "type": "object",
                      "required": [
                        "name",
                        "key"
                      ],
                      "properties": {
                        "name": {
                          "type": "string",
                          "minLength": 1
                        },
                        "key": {
                          "type": "string",
                          "minLength": 1
                        },
                        "optional": {
                          "type": "boolean"
                        }
                      },
                      "additionalProperties": false
                    },
                    "configMapKeyRef": {
                      "type": "object",
                      "required": [
                        "name",
                        "key"
                      ],
                      "properties": {
                        "name": {
                          "type": "string",
                          "minLength": 1
                        },
                        "key": {
                          "type": "string",
                          "minLength": 1
                        },
                        "optional": {
                          "type": "boolean"
                        }
                      },
                      "additionalProperties": false
                    },
                    "fieldRef": {
                      "type": "object",
                      "additionalProperties": true
                    },
                    "resourceFieldRef": {
                      "type": "object",
                      "additionalProperties": true
                    }
                  },
                  "additionalProperties": false
                }
              },
              "additionalProperties": false
            },
            "maxItems": 128
          },
          "nodeSelector": {
            "type": "object",
            "additionalProperties": {
              "type": "string"
            }
          },
          "tolerations": {
            "type": "array",
            "items": {
              "type": "object",
              "properties": {
                "key": {
                  "type": "string"
                },
                "operator": {
                  "type": "string"
                },
                "value": {
                  "type": "string"
                },
                "effect": {
                  "type": "string"
                },
                "tolerationSeconds": {
                  "type": "integer"
                }
              },
              "additionalProperties": false
            },
            "maxItems": 64
          },
          "affinity": {
            "type": "object",
            "properties": {
              "nodeAffinity": {
                "type": "object",
                "additionalProperties": true
              },
              "podAffinity": {
                "type": "object",
                "additionalProperties": true
              },
              "podAntiAffinity": {
                "type": "object",
                "additionalProperties": true
              }
            },
            "additionalProperties": false
          },
          "topologySpreadConstraints": {
            "type": "array",
            "items": {
              "type": "object",
              "additionalProperties": true
            },
            "maxItems": 16
          },
          "priorityClassName": {
            "type": "string",
            "minLength": 1
          },
          "podLabels": {
            "type": "object",
            "additionalProperties": {
              "type": "string"
            }
          },
          "podAnnotations": {
            "type": "object",
            "additionalProperties": {
              "type": "string"
            }
          }
        },
        "additionalProperties": false
      },
      "status": {}
    },
    "additionalProperties": false
  }
};
