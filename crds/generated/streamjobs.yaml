# Generated from crds/schema by "npm run generate". Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: streamjobs.weir.dev
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: weir.dev
  scope: Namespaced
  names:
    kind: StreamJob
    listKind: StreamJobList
    plural: streamjobs
    singular: streamjob
    shortNames:
      - sj
    categories:
      - weir
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
        scale:
          specReplicasPath: .spec.workers.replicas
          statusReplicasPath: .status.workers
          labelSelectorPath: .status.selector
      additionalPrinterColumns:
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Status
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Workers
          type: integer
          jsonPath: .status.readyWorkers
        - name: Lag
          type: integer
          jsonPath: .status.lag
        - name: Rate
          type: integer
          jsonPath: .status.rate
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
      schema:
        openAPIV3Schema:
          type: object
          required:
            - spec
          properties:
            apiVersion:
              type: string
              description: The version of this schema.
            kind:
              type: string
              description: The kind of this resource.
            metadata:
              type: object
            spec:
              type: object
              properties:
                pipeline:
                  type: string
                  description: A pipeline packaged in the image, such as imdb/top3, in place of steps.
                  maxLength: 127
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9][a-z0-9-]*/[a-z0-9][a-z0-9-]*$')
                      message: must be a pack and a pipeline in lower case, such as imdb/top3
                params:
                  type: object
                  description: "Values for $name in SQL, durations and paths: text, numbers or booleans."
                  maxProperties: 128
                  additionalProperties:
                    x-kubernetes-preserve-unknown-fields: true
                sources:
                  type: array
                  items:
                    type: object
                    required:
                      - name
                    properties:
                      name:
                        type: string
                        description: The name by which steps read this source.
                        maxLength: 63
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[A-Za-z_][A-Za-z0-9_-]*$')
                            message: must be a name of letters, digits, "_" and "-" that starts with a letter or "_"
                      kafka:
                        type: object
                        required:
                          - brokers
                          - topic
                        properties:
                          brokers:
                            type: array
                            items:
                              type: string
                              maxLength: 300
                              x-kubernetes-validations:
                                - rule: self.matches(r'^([A-Za-z0-9._-]+|\[[0-9A-Fa-f:.]+\]):[0-9]{1,5}$')
                                  message: must be one address as host:port, such as kafka:9092
                            description: Addresses of one or more brokers, as host:port.
                            minItems: 1
                            maxItems: 32
                          topic:
                            type: string
                            description: The name of the topic.
                            maxLength: 249
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[A-Za-z0-9._-]+$')
                                message: must be a topic name of letters, digits, ".", "_" and "-"
                          tls:
                            type: boolean
                            description: Connects with TLS, and checks the brokers' certificates and names.
                          sasl:
                            type: object
                            required:
                              - mechanism
                            properties:
                              mechanism:
                                enum:
                                  - PLAIN
                                  - SCRAM-SHA-256
                                  - SCRAM-SHA-512
                                description: The SASL mechanism.
                                type: string
                            description: Logs in with the username and password in the secret.
                          secret:
                            type: string
                            description: "A Secret in the job's namespace: username and password for sasl, tls.crt and tls.key for mutual TLS, and ca.crt for a private CA."
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                          caSecret:
                            type: string
                            description: A Secret whose ca.crt signed the brokers' certificates, in place of that in secret.
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                        description: A Kafka topic.
                        x-kubernetes-validations:
                          - rule: "!has(self.sasl) || has(self.secret)"
                            message: "sasl needs a secret: name the Secret that holds username and password"
                          - rule: "!has(self.secret) || has(self.sasl) || (has(self.tls) && self.tls)"
                            message: 'the secret would not be used: add "tls: true", sasl or both'
                          - rule: "!has(self.caSecret) || (has(self.tls) && self.tls)"
                            message: 'a caSecret is for TLS: add "tls: true"'
                      mongodb:
                        type: object
                        required:
                          - collection
                        properties:
                          servers:
                            type: array
                            items:
                              type: string
                              maxLength: 300
                              x-kubernetes-validations:
                                - rule: self.matches(r'^([A-Za-z0-9._-]+|\[[0-9A-Fa-f:.]+\]):[0-9]{1,5}$')
                                  message: must be one address as host:port, such as mongodb:27017
                            description: Addresses of one or more members or routers, as host:port.
                            minItems: 1
                            maxItems: 32
                          collection:
                            type: string
                            description: The database and the collection, as database.collection.
                            maxLength: 255
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[^./ "$]+[.][^$]+$')
                                message: must be a database and a collection, such as blog.posts
                          store:
                            type: string
                            description: A ShardedStore in the job's namespace, in place of servers, tls and the Secrets.
                            maxLength: 242
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a ShardedStore, in lower-case letters, digits, "." and "-"
                          tls:
                            type: boolean
                            description: Connects with TLS, and checks the servers' certificates and names.
                          secret:
                            type: string
                            description: "A Secret in the job's namespace: username and password to log in, tls.crt and tls.key for mutual TLS, and ca.crt for a private CA."
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                          caSecret:
                            type: string
                            description: A Secret whose ca.crt signed the servers' certificates, in place of that in secret.
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                          authSource:
                            type: string
                            description: The database that holds the user, admin by default. $external logs in by the client certificate.
                            minLength: 1
                            maxLength: 64
                          filter:
                            type: string
                            description: A MongoDB query as Extended JSON text. The server applies it.
                            minLength: 2
                            maxLength: 65536
                          watch:
                            type: boolean
                            description: "For a stream's source: reads the documents, and then follows their changes."
                        description: A MongoDB collection.
                        x-kubernetes-validations:
                          - rule: has(self.servers) || has(self.store)
                            message: a database needs servers, or the name of a ShardedStore in store
                          - rule: "(has(self.servers) ? 1 : 0) + (has(self.store) ? 1 : 0) <= 1"
                            message: "a database has either servers or a store: remove one of them"
                          - rule: "!has(self.store) || (has(self.tls) ? 1 : 0) + (has(self.secret) ? 1 : 0) + (has(self.caSecret) ? 1 : 0) + (has(self.authSource) ? 1 : 0) == 0"
                            message: "a store brings its own login and settings: remove tls, secret, caSecret or authSource"
                          - rule: has(self.store) || !has(self.caSecret) || (has(self.tls) && self.tls)
                            message: 'a caSecret is for TLS: add "tls: true"'
                      cassandra:
                        type: object
                        required:
                          - table
                        properties:
                          servers:
                            type: array
                            items:
                              type: string
                              maxLength: 300
                              x-kubernetes-validations:
                                - rule: self.matches(r'^([A-Za-z0-9._-]+|\[[0-9A-Fa-f:.]+\]):[0-9]{1,5}$')
                                  message: must be one address as host:port, such as cassandra:9042
                            description: Addresses of one or more nodes, as host:port.
                            minItems: 1
                            maxItems: 32
                          table:
                            type: string
                            description: The keyspace and the table, as keyspace.table.
                            maxLength: 271
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[A-Za-z0-9_]+[.][A-Za-z0-9_]+$')
                                message: must be a keyspace and a table, such as reviews.hotel_reviews
                          dataCenter:
                            type: string
                            description: The data centre whose nodes are used. The default is that of the first server that answers.
                            minLength: 1
                            maxLength: 255
                          store:
                            type: string
                            description: A ShardedStore in the job's namespace, in place of servers, tls and the Secrets.
                            maxLength: 242
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a ShardedStore, in lower-case letters, digits, "." and "-"
                          tls:
                            type: boolean
                            description: Connects with TLS, and checks the servers' certificates and names.
                          secret:
                            type: string
                            description: "A Secret in the job's namespace: username and password to log in, tls.crt and tls.key for mutual TLS, and ca.crt for a private CA."
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                          caSecret:
                            type: string
                            description: A Secret whose ca.crt signed the servers' certificates, in place of that in secret.
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                          consistency:
                            enum:
                              - one
                              - two
                              - three
                              - quorum
                              - all
                              - localOne
                              - localQuorum
                              - eachQuorum
                            description: How many replicas must answer. The default is localQuorum.
                            type: string
                        description: A Cassandra table.
                        x-kubernetes-validations:
                          - rule: has(self.servers) || has(self.store)
                            message: a database needs servers, or the name of a ShardedStore in store
                          - rule: "(has(self.servers) ? 1 : 0) + (has(self.store) ? 1 : 0) <= 1"
                            message: "a database has either servers or a store: remove one of them"
                          - rule: "!has(self.store) || (has(self.tls) ? 1 : 0) + (has(self.secret) ? 1 : 0) + (has(self.caSecret) ? 1 : 0) + (has(self.dataCenter) ? 1 : 0) == 0"
                            message: "a store brings its own login and settings: remove tls, secret, caSecret or dataCenter"
                          - rule: has(self.store) || !has(self.caSecret) || (has(self.tls) && self.tls)
                            message: 'a caSecret is for TLS: add "tls: true"'
                      file:
                        type: object
                        required:
                          - path
                        properties:
                          path:
                            type: string
                            description: A file, a folder or a glob, on a disk or as s3://bucket/key, or $name for a parameter. The path of a sink may hold {window_start}, {window_end} and {span}, for one file a window.
                            minLength: 1
                            maxLength: 4096
                          endpoint:
                            type: string
                            description: For s3://, a server other than Amazon S3. The default is AWS_ENDPOINT_URL.
                            maxLength: 300
                            x-kubernetes-validations:
                              - rule: self.matches(r'^https?://[^/@?# ]+(/[^?# ]*)?$')
                                message: must be a URL without a login, such as http://minio:9000 or https://storage.googleapis.com
                          region:
                            type: string
                            description: For s3://, the bucket's region. The default is AWS_REGION, or else us-east-1.
                            maxLength: 63
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[A-Za-z0-9-]+$')
                                message: must be a region such as eu-west-1
                          secret:
                            type: string
                            description: For s3://, a Secret in the job's namespace with AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and optionally AWS_SESSION_TOKEN. The default is the AWS SDK's usual credentials.
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                          watch:
                            type: boolean
                            description: In a StreamJob, goes on to read each new file, once.
                          settle:
                            type: string
                            description: How long a watched file on a disk must stay unchanged before it is read. The default is 5s. A duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter.
                            maxLength: 64
                            x-kubernetes-validations:
                              - rule: self.matches(r'^(([0-9]+(ms|s|m|h|d|w))+|\$[A-Za-z_][A-Za-z0-9_]*)$')
                                message: must be a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter
                        description: Files on a disk or a mounted volume, or objects in S3.
                      format:
                        type: object
                        properties:
                          type:
                            enum:
                              - csv
                              - tsv
                              - jsonl
                              - parquet
                            description: The format.
                            type: string
                          header:
                            type: boolean
                            description: Whether the first line of delimited text names the columns.
                          delimiter:
                            type: string
                            description: The text between two fields.
                            minLength: 1
                            maxLength: 16
                          quote:
                            type: string
                            description: The character that quotes a field. Empty for none.
                            maxLength: 1
                          nullValue:
                            type: string
                            description: The text that stands for null.
                            maxLength: 16
                          escapeFormulas:
                            type: boolean
                            description: Whether text that a spreadsheet would compute has an apostrophe before it. The default is true for CSV files.
                          encoding:
                            type: string
                            description: The encoding of a file without a byte-order mark, such as windows-1252 or macintosh.
                            maxLength: 32
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[A-Za-z0-9_-]+$')
                                message: must be the name of an encoding, such as windows-1252
                          decimal:
                            enum:
                              - "."
                              - ","
                            description: The decimal mark. The other one parts thousands.
                            type: string
                          dateOrder:
                            enum:
                              - dmy
                              - mdy
                              - ymd
                            description: The order of day, month and year in a date such as 03/04/2026.
                            type: string
                          sheet:
                            type: string
                            description: The name of the sheet to read in an .xlsx workbook.
                            minLength: 1
                            maxLength: 255
                          template:
                            type: string
                            description: 'One more form that a line may have, such as "{user}: {text}". Nothing in it is quoted, and the last column takes the rest.'
                            maxLength: 1024
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[{][^{}]+[}]([^{}]+[{][^{}]+[}])+$')
                                message: 'must be two or more columns in braces with text between them, such as "{user}: {text}"'
                        description: How rows are written down. What is left out follows from the extension or the content.
                      columns:
                        type: string
                        description: A SQL column list, with "not null" and "check". Files and databases can do without it.
                        minLength: 1
                        maxLength: 16384
                      fromRecord:
                        type: object
                        description: "For a column, the part of a Kafka record that fills it in place of the value: key, timestamp, partition, offset, headers or header:NAME. A file holds it like any other column."
                        maxProperties: 32
                        additionalProperties:
                          type: string
                          maxLength: 262
                          x-kubernetes-validations:
                            - rule: self.matches(r'^(key|timestamp|partition|offset|headers|header:.+)$')
                              message: must be key, timestamp, partition, offset, headers or header:NAME
                      aliases:
                        type: object
                        description: For a column, the other names under which the input may hold it.
                        maxProperties: 256
                        additionalProperties:
                          type: array
                          items:
                            type: string
                            maxLength: 255
                          maxItems: 16
                      required:
                        type: array
                        items:
                          type: string
                          minLength: 1
                          maxLength: 255
                        description: Declared columns that a file, table or collection must have, though a row may lack a value.
                        minItems: 1
                        maxItems: 16
                      optional:
                        type: boolean
                        description: Whether an absent input counts as empty. It needs columns.
                      maxRejected:
                        type: number
                        description: The share of a file, or of the last 1,000 records of a partition, that may be rejected before the job stops. The default is 0.5.
                        minimum: 0
                        maximum: 1
                      eventTime:
                        type: object
                        properties:
                          column:
                            type: string
                            description: The timestamp column. Without it, or where it is null, a row takes the time of its arrival.
                            maxLength: 255
                          lateness:
                            type: string
                            description: How far a row may trail the newest one in its partition. The default is 0s. A duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter.
                            maxLength: 64
                            x-kubernetes-validations:
                              - rule: self.matches(r'^(([0-9]+(ms|s|m|h|d|w))+|\$[A-Za-z_][A-Za-z0-9_]*)$')
                                message: must be a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter
                          maxAhead:
                            type: string
                            description: How far a row may be dated after its Kafka timestamp. The default is 1d. A duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter.
                            maxLength: 64
                            x-kubernetes-validations:
                              - rule: self.matches(r'^(([0-9]+(ms|s|m|h|d|w))+|\$[A-Za-z_][A-Za-z0-9_]*)$')
                                message: must be a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter
                          idleAfter:
                            type: string
                            description: 'How long a drained partition holds windows open: a duration, $name or "never". The default is 30s.'
                            maxLength: 64
                            x-kubernetes-validations:
                              - rule: self.matches(r'^(never|([0-9]+(ms|s|m|h|d|w))+|\$[A-Za-z_][A-Za-z0-9_]*)$')
                                message: must be a duration such as 30s or 10m, $name for a parameter, or "never"
                        description: Where the time of a row comes from, and how long windows wait for it.
                      startFrom:
                        type: string
                        description: "Where a job that has no position yet begins in a topic or among watched files: earliest (the default), latest, a time such as 2026-01-01T00:00:00Z, or $name."
                        maxLength: 64
                        x-kubernetes-validations:
                          - rule: self.matches(r'^(earliest|latest|[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9:.]+(Z|[+-][0-9]{2}:[0-9]{2})?)?|\$[A-Za-z_][A-Za-z0-9_]*)$')
                            message: must be earliest, latest, a time such as 2026-01-01T00:00:00Z, or $name for a parameter
                      onExpired:
                        enum:
                          - stall
                          - earliest
                          - latest
                        description: "What to do when records that the job has not read are gone from the topic: stall (the default), or go on from the earliest or the latest."
                        type: string
                    x-kubernetes-validations:
                      - rule: "(has(self.kafka) ? 1 : 0) + (has(self.mongodb) ? 1 : 0) + (has(self.cassandra) ? 1 : 0) + (has(self.file) ? 1 : 0) <= 1"
                        message: "a source has one place: keep one of kafka, mongodb, cassandra or file"
                      - rule: "(has(self.kafka) ? 1 : 0) + (has(self.mongodb) ? 1 : 0) + (has(self.cassandra) ? 1 : 0) + (has(self.file) ? 1 : 0) > 0 || (has(self.optional) && self.optional)"
                        message: "a source needs a place to read from: add kafka, mongodb, cassandra or file"
                      - rule: "!has(self.format) || (has(self.mongodb) ? 1 : 0) + (has(self.cassandra) ? 1 : 0) == 0"
                        message: "a database holds typed values, and no text to be split: remove format"
                      - rule: "!has(self.fromRecord) || (has(self.mongodb) ? 1 : 0) + (has(self.cassandra) ? 1 : 0) == 0"
                        message: "only a Kafka record has a key and headers: remove fromRecord"
                  description: Where rows come from.
                  maxItems: 32
                tables:
                  type: array
                  items:
                    type: object
                    required:
                      - name
                    properties:
                      name:
                        type: string
                        description: The name by which steps read this table.
                        maxLength: 63
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[A-Za-z_][A-Za-z0-9_-]*$')
                            message: must be a name of letters, digits, "_" and "-" that starts with a letter or "_"
                      kafka:
                        type: object
                        required:
                          - brokers
                          - topic
                        properties:
                          brokers:
                            type: array
                            items:
                              type: string
                              maxLength: 300
                              x-kubernetes-validations:
                                - rule: self.matches(r'^([A-Za-z0-9._-]+|\[[0-9A-Fa-f:.]+\]):[0-9]{1,5}$')
                                  message: must be one address as host:port, such as kafka:9092
                            description: Addresses of one or more brokers, as host:port.
                            minItems: 1
                            maxItems: 32
                          topic:
                            type: string
                            description: The name of the topic.
                            maxLength: 249
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[A-Za-z0-9._-]+$')
                                message: must be a topic name of letters, digits, ".", "_" and "-"
                          tls:
                            type: boolean
                            description: Connects with TLS, and checks the brokers' certificates and names.
                          sasl:
                            type: object
                            required:
                              - mechanism
                            properties:
                              mechanism:
                                enum:
                                  - PLAIN
                                  - SCRAM-SHA-256
                                  - SCRAM-SHA-512
                                description: The SASL mechanism.
                                type: string
                            description: Logs in with the username and password in the secret.
                          secret:
                            type: string
                            description: "A Secret in the job's namespace: username and password for sasl, tls.crt and tls.key for mutual TLS, and ca.crt for a private CA."
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                          caSecret:
                            type: string
                            description: A Secret whose ca.crt signed the brokers' certificates, in place of that in secret.
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                        description: A Kafka topic.
                        x-kubernetes-validations:
                          - rule: "!has(self.sasl) || has(self.secret)"
                            message: "sasl needs a secret: name the Secret that holds username and password"
                          - rule: "!has(self.secret) || has(self.sasl) || (has(self.tls) && self.tls)"
                            message: 'the secret would not be used: add "tls: true", sasl or both'
                          - rule: "!has(self.caSecret) || (has(self.tls) && self.tls)"
                            message: 'a caSecret is for TLS: add "tls: true"'
                      mongodb:
                        type: object
                        required:
                          - collection
                        properties:
                          servers:
                            type: array
                            items:
                              type: string
                              maxLength: 300
                              x-kubernetes-validations:
                                - rule: self.matches(r'^([A-Za-z0-9._-]+|\[[0-9A-Fa-f:.]+\]):[0-9]{1,5}$')
                                  message: must be one address as host:port, such as mongodb:27017
                            description: Addresses of one or more members or routers, as host:port.
                            minItems: 1
                            maxItems: 32
                          collection:
                            type: string
                            description: The database and the collection, as database.collection.
                            maxLength: 255
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[^./ "$]+[.][^$]+$')
                                message: must be a database and a collection, such as blog.posts
                          store:
                            type: string
                            description: A ShardedStore in the job's namespace, in place of servers, tls and the Secrets.
                            maxLength: 242
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a ShardedStore, in lower-case letters, digits, "." and "-"
                          tls:
                            type: boolean
                            description: Connects with TLS, and checks the servers' certificates and names.
                          secret:
                            type: string
                            description: "A Secret in the job's namespace: username and password to log in, tls.crt and tls.key for mutual TLS, and ca.crt for a private CA."
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                          caSecret:
                            type: string
                            description: A Secret whose ca.crt signed the servers' certificates, in place of that in secret.
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                          authSource:
                            type: string
                            description: The database that holds the user, admin by default. $external logs in by the client certificate.
                            minLength: 1
                            maxLength: 64
                          filter:
                            type: string
                            description: A MongoDB query as Extended JSON text. The server applies it.
                            minLength: 2
                            maxLength: 65536
                          watch:
                            type: boolean
                            description: "For a stream's source: reads the documents, and then follows their changes."
                        description: A MongoDB collection.
                        x-kubernetes-validations:
                          - rule: has(self.servers) || has(self.store)
                            message: a database needs servers, or the name of a ShardedStore in store
                          - rule: "(has(self.servers) ? 1 : 0) + (has(self.store) ? 1 : 0) <= 1"
                            message: "a database has either servers or a store: remove one of them"
                          - rule: "!has(self.store) || (has(self.tls) ? 1 : 0) + (has(self.secret) ? 1 : 0) + (has(self.caSecret) ? 1 : 0) + (has(self.authSource) ? 1 : 0) == 0"
                            message: "a store brings its own login and settings: remove tls, secret, caSecret or authSource"
                          - rule: has(self.store) || !has(self.caSecret) || (has(self.tls) && self.tls)
                            message: 'a caSecret is for TLS: add "tls: true"'
                          - rule: "!has(self.watch) || !self.watch"
                            message: "only a source can be watched: to keep a table up to date, give it refresh in place of watch"
                      cassandra:
                        type: object
                        required:
                          - table
                        properties:
                          servers:
                            type: array
                            items:
                              type: string
                              maxLength: 300
                              x-kubernetes-validations:
                                - rule: self.matches(r'^([A-Za-z0-9._-]+|\[[0-9A-Fa-f:.]+\]):[0-9]{1,5}$')
                                  message: must be one address as host:port, such as cassandra:9042
                            description: Addresses of one or more nodes, as host:port.
                            minItems: 1
                            maxItems: 32
                          table:
                            type: string
                            description: The keyspace and the table, as keyspace.table.
                            maxLength: 271
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[A-Za-z0-9_]+[.][A-Za-z0-9_]+$')
                                message: must be a keyspace and a table, such as reviews.hotel_reviews
                          dataCenter:
                            type: string
                            description: The data centre whose nodes are used. The default is that of the first server that answers.
                            minLength: 1
                            maxLength: 255
                          store:
                            type: string
                            description: A ShardedStore in the job's namespace, in place of servers, tls and the Secrets.
                            maxLength: 242
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a ShardedStore, in lower-case letters, digits, "." and "-"
                          tls:
                            type: boolean
                            description: Connects with TLS, and checks the servers' certificates and names.
                          secret:
                            type: string
                            description: "A Secret in the job's namespace: username and password to log in, tls.crt and tls.key for mutual TLS, and ca.crt for a private CA."
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                          caSecret:
                            type: string
                            description: A Secret whose ca.crt signed the servers' certificates, in place of that in secret.
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                          consistency:
                            enum:
                              - one
                              - two
                              - three
                              - quorum
                              - all
                              - localOne
                              - localQuorum
                              - eachQuorum
                            description: How many replicas must answer. The default is localQuorum.
                            type: string
                        description: A Cassandra table.
                        x-kubernetes-validations:
                          - rule: has(self.servers) || has(self.store)
                            message: a database needs servers, or the name of a ShardedStore in store
                          - rule: "(has(self.servers) ? 1 : 0) + (has(self.store) ? 1 : 0) <= 1"
                            message: "a database has either servers or a store: remove one of them"
                          - rule: "!has(self.store) || (has(self.tls) ? 1 : 0) + (has(self.secret) ? 1 : 0) + (has(self.caSecret) ? 1 : 0) + (has(self.dataCenter) ? 1 : 0) == 0"
                            message: "a store brings its own login and settings: remove tls, secret, caSecret or dataCenter"
                          - rule: has(self.store) || !has(self.caSecret) || (has(self.tls) && self.tls)
                            message: 'a caSecret is for TLS: add "tls: true"'
                      file:
                        type: object
                        required:
                          - path
                        properties:
                          path:
                            type: string
                            description: A file, a folder or a glob, on a disk or as s3://bucket/key, or $name for a parameter. The path of a sink may hold {window_start}, {window_end} and {span}, for one file a window.
                            minLength: 1
                            maxLength: 4096
                          endpoint:
                            type: string
                            description: For s3://, a server other than Amazon S3. The default is AWS_ENDPOINT_URL.
                            maxLength: 300
                            x-kubernetes-validations:
                              - rule: self.matches(r'^https?://[^/@?# ]+(/[^?# ]*)?$')
                                message: must be a URL without a login, such as http://minio:9000 or https://storage.googleapis.com
                          region:
                            type: string
                            description: For s3://, the bucket's region. The default is AWS_REGION, or else us-east-1.
                            maxLength: 63
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[A-Za-z0-9-]+$')
                                message: must be a region such as eu-west-1
                          secret:
                            type: string
                            description: For s3://, a Secret in the job's namespace with AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and optionally AWS_SESSION_TOKEN. The default is the AWS SDK's usual credentials.
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                        description: Files on a disk or a mounted volume, or objects in S3.
                      format:
                        type: object
                        properties:
                          type:
                            enum:
                              - csv
                              - tsv
                              - jsonl
                              - parquet
                            description: The format.
                            type: string
                          header:
                            type: boolean
                            description: Whether the first line of delimited text names the columns.
                          delimiter:
                            type: string
                            description: The text between two fields.
                            minLength: 1
                            maxLength: 16
                          quote:
                            type: string
                            description: The character that quotes a field. Empty for none.
                            maxLength: 1
                          nullValue:
                            type: string
                            description: The text that stands for null.
                            maxLength: 16
                          escapeFormulas:
                            type: boolean
                            description: Whether text that a spreadsheet would compute has an apostrophe before it. The default is true for CSV files.
                          encoding:
                            type: string
                            description: The encoding of a file without a byte-order mark, such as windows-1252 or macintosh.
                            maxLength: 32
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[A-Za-z0-9_-]+$')
                                message: must be the name of an encoding, such as windows-1252
                          decimal:
                            enum:
                              - "."
                              - ","
                            description: The decimal mark. The other one parts thousands.
                            type: string
                          dateOrder:
                            enum:
                              - dmy
                              - mdy
                              - ymd
                            description: The order of day, month and year in a date such as 03/04/2026.
                            type: string
                          sheet:
                            type: string
                            description: The name of the sheet to read in an .xlsx workbook.
                            minLength: 1
                            maxLength: 255
                          template:
                            type: string
                            description: 'One more form that a line may have, such as "{user}: {text}". Nothing in it is quoted, and the last column takes the rest.'
                            maxLength: 1024
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[{][^{}]+[}]([^{}]+[{][^{}]+[}])+$')
                                message: 'must be two or more columns in braces with text between them, such as "{user}: {text}"'
                        description: How rows are written down. What is left out follows from the extension or the content.
                      columns:
                        type: string
                        description: A SQL column list, with "not null" and "check". Files and databases can do without it.
                        minLength: 1
                        maxLength: 16384
                      fromRecord:
                        type: object
                        description: "For a column, the part of a Kafka record that fills it in place of the value: key, timestamp, partition, offset, headers or header:NAME. A file holds it like any other column."
                        maxProperties: 32
                        additionalProperties:
                          type: string
                          maxLength: 262
                          x-kubernetes-validations:
                            - rule: self.matches(r'^(key|timestamp|partition|offset|headers|header:.+)$')
                              message: must be key, timestamp, partition, offset, headers or header:NAME
                      aliases:
                        type: object
                        description: For a column, the other names under which the input may hold it.
                        maxProperties: 256
                        additionalProperties:
                          type: array
                          items:
                            type: string
                            maxLength: 255
                          maxItems: 16
                      required:
                        type: array
                        items:
                          type: string
                          minLength: 1
                          maxLength: 255
                        description: Declared columns that a file, table or collection must have, though a row may lack a value.
                        minItems: 1
                        maxItems: 16
                      optional:
                        type: boolean
                        description: Whether an absent input counts as empty. It needs columns.
                      maxRejected:
                        type: number
                        description: The share of a file, or of the last 1,000 records of a partition, that may be rejected before the job stops. The default is 0.5.
                        minimum: 0
                        maximum: 1
                      refresh:
                        type: string
                        description: How often a running stream loads the table again, if it has changed. The default is never. A duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter.
                        maxLength: 64
                        x-kubernetes-validations:
                          - rule: self.matches(r'^(([0-9]+(ms|s|m|h|d|w))+|\$[A-Za-z_][A-Za-z0-9_]*)$')
                            message: must be a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter
                      lookup:
                        enum:
                          - loaded
                          - live
                        description: loaded, the default, keeps the whole table in each worker. live asks a database for the rows with each batch's keys.
                        type: string
                    x-kubernetes-validations:
                      - rule: "(has(self.kafka) ? 1 : 0) + (has(self.mongodb) ? 1 : 0) + (has(self.cassandra) ? 1 : 0) + (has(self.file) ? 1 : 0) <= 1"
                        message: "a table has one place: keep one of kafka, mongodb, cassandra or file"
                      - rule: "(has(self.kafka) ? 1 : 0) + (has(self.mongodb) ? 1 : 0) + (has(self.cassandra) ? 1 : 0) + (has(self.file) ? 1 : 0) > 0 || (has(self.optional) && self.optional)"
                        message: "a table needs a place to read from: add kafka, mongodb, cassandra or file"
                      - rule: "!has(self.format) || (has(self.mongodb) ? 1 : 0) + (has(self.cassandra) ? 1 : 0) == 0"
                        message: "a database holds typed values, and no text to be split: remove format"
                      - rule: "!has(self.fromRecord) || (has(self.mongodb) ? 1 : 0) + (has(self.cassandra) ? 1 : 0) == 0"
                        message: "only a Kafka record has a key and headers: remove fromRecord"
                  description: Look-up tables, loaded whole or asked by key.
                  maxItems: 32
                steps:
                  type: array
                  items:
                    type: object
                    required:
                      - name
                    properties:
                      name:
                        type: string
                        description: The name by which later steps and sinks read this step.
                        maxLength: 63
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[A-Za-z_][A-Za-z0-9_-]*$')
                            message: must be a name of letters, digits, "_" and "-" that starts with a letter or "_"
                      sql:
                        type: string
                        description: One DuckDB query.
                        minLength: 1
                        maxLength: 65536
                      sparkSql:
                        type: string
                        description: "The same query in Spark SQL, which a BatchJob with engine: spark runs in place of sql."
                        minLength: 1
                        maxLength: 65536
                      windows:
                        type: array
                        items:
                          type: object
                          properties:
                            size:
                              type: string
                              description: The length of a window. A duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter.
                              maxLength: 64
                              x-kubernetes-validations:
                                - rule: self.matches(r'^(([0-9]+(ms|s|m|h|d|w))+|\$[A-Za-z_][A-Za-z0-9_]*)$')
                                  message: must be a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter
                            every:
                              type: string
                              description: The time between the starts of two windows. The default is the size. A duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter.
                              maxLength: 64
                              x-kubernetes-validations:
                                - rule: self.matches(r'^(([0-9]+(ms|s|m|h|d|w))+|\$[A-Za-z_][A-Za-z0-9_]*)$')
                                  message: must be a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter
                            gap:
                              type: string
                              description: 'In place of a size: a session for each "group by" key, which ends after this long without a row. A duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter.'
                              maxLength: 64
                              x-kubernetes-validations:
                                - rule: self.matches(r'^(([0-9]+(ms|s|m|h|d|w))+|\$[A-Za-z_][A-Za-z0-9_]*)$')
                                  message: must be a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter
                          x-kubernetes-validations:
                            - rule: has(self.size) || has(self.gap)
                              message: a window needs a size, or a gap for sessions
                            - rule: "(has(self.size) ? 1 : 0) + (has(self.gap) ? 1 : 0) <= 1"
                              message: "a window has either a size or a gap: remove one of them"
                            - rule: "(has(self.gap) ? 1 : 0) + (has(self.every) ? 1 : 0) <= 1"
                              message: "a session starts with its first row: remove every"
                        description: In a stream, the query runs over the rows of each of these windows.
                        minItems: 1
                        maxItems: 8
                        x-kubernetes-validations:
                          - rule: size(self) == 1 || !self.exists(w, has(w.gap))
                            message: "a session window shares its step with no other window: make two steps"
                      call:
                        type: object
                        required:
                          - module
                        properties:
                          module:
                            type: string
                            description: The TypeScript or JavaScript file that exports the function, relative to the manifest. In a pod, relative to /opt/job.
                            minLength: 1
                            maxLength: 4096
                          function:
                            type: string
                            description: The name of the export. The default is the default export.
                            minLength: 1
                            maxLength: 255
                          from:
                            type: string
                            description: What the function reads. The default is the step before, or else the first source.
                            maxLength: 63
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[A-Za-z_][A-Za-z0-9_-]*$')
                                message: must be a name of letters, digits, "_" and "-" that starts with a letter or "_"
                          key:
                            type: array
                            items:
                              type: string
                              minLength: 1
                              maxLength: 255
                            description: The columns by which state is kept. The function gets each key's rows in event-time order.
                            minItems: 1
                            maxItems: 16
                          orderBy:
                            type: array
                            items:
                              type: string
                              minLength: 1
                              maxLength: 255
                            description: The columns that order the rows of one key and time.
                            minItems: 1
                            maxItems: 16
                          ttl:
                            type: string
                            description: How long a key's state outlives its last row, in event time. The default is for ever. A duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter.
                            maxLength: 64
                            x-kubernetes-validations:
                              - rule: self.matches(r'^(([0-9]+(ms|s|m|h|d|w))+|\$[A-Za-z_][A-Za-z0-9_]*)$')
                                message: must be a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter
                          scope:
                            enum:
                              - rows
                              - all
                            description: In a BatchJob, all gives the whole input to one call. The default is rows.
                            type: string
                        description: Runs a function over the rows, in place of SQL.
                        x-kubernetes-validations:
                          - rule: has(self.key) || (!has(self.orderBy) && !has(self.ttl))
                            message: "orderBy and ttl apply to the rows and state of one key: add a key"
                          - rule: "!has(self.scope) || self.scope != 'all'"
                            message: "a stream has no end, so a call cannot have all its rows: remove scope, or make this a BatchJob"
                      spread:
                        type: object
                        required:
                          - by
                        properties:
                          by:
                            type: string
                            description: The column whose hash picks the task.
                            minLength: 1
                            maxLength: 255
                          partitioner:
                            type: string
                            description: hash (the default), balanced, which sends a busy task's excess to the least busy one, or $name.
                            maxLength: 64
                            x-kubernetes-validations:
                              - rule: self.matches(r'^(hash|balanced|\$[A-Za-z_][A-Za-z0-9_]*)$')
                                message: must be hash, balanced, or $name for a parameter
                          threshold:
                            type: number
                            description: "For balanced: how many times the mean load a task may carry. The default is 1.3."
                            minimum: 1
                          interval:
                            type: integer
                            description: "For balanced: the rows between two agings of the counts. The default is 1000."
                            minimum: 1
                          decay:
                            type: number
                            description: "For balanced: what is left of the counts at each aging. The default is 0.5."
                            minimum: 0
                            maximum: 1
                        description: Shuffles rows among the tasks before a step without state, for costly work on skewed input.
                    x-kubernetes-validations:
                      - rule: "(has(self.call) ? 1 : 0) + (has(self.windows) ? 1 : 0) <= 1"
                        message: "a call has no windows: put them on a sql step before or after it"
                      - rule: "(has(self.windows) ? 1 : 0) + (has(self.spread) ? 1 : 0) <= 1"
                        message: "a step with windows is shuffled by its keys: spread a row-wise step before it"
                      - rule: has(self.sql) || has(self.call)
                        message: a step needs sql, or a call
                      - rule: "(has(self.sql) ? 1 : 0) + (has(self.call) ? 1 : 0) <= 1"
                        message: "a step has either sql or a call: make two steps of it"
                      - rule: "!has(self.sparkSql)"
                        message: "Spark runs no streams: remove sparkSql, or make this a BatchJob"
                      - rule: "!has(self.spread) || !has(self.call) || !has(self.call.key)"
                        message: "a call with a key is shuffled by that key, so that each key finds its state: remove spread"
                  description: What is computed, in order.
                  minItems: 1
                  maxItems: 64
                sinks:
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: A name for messages, and the output of a packaged pipeline that this sink takes.
                        maxLength: 63
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[A-Za-z_][A-Za-z0-9_-]*$')
                            message: must be a name of letters, digits, "_" and "-" that starts with a letter or "_"
                      from:
                        type: string
                        description: The step to write. The default is the last one.
                        maxLength: 63
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[A-Za-z_][A-Za-z0-9_-]*$')
                            message: must be a name of letters, digits, "_" and "-" that starts with a letter or "_"
                      columns:
                        type: array
                        items:
                          x-kubernetes-preserve-unknown-fields: true
                        description: The columns to write, in order. The default is all of them.
                        minItems: 1
                        maxItems: 1024
                      key:
                        type: array
                        items:
                          x-kubernetes-preserve-unknown-fields: true
                        description: "For a database, the columns by which a row replaces an earlier one. For Kafka, those of a record's key, which picks its partition: one gives its text, and several a JSON object."
                        minItems: 1
                        maxItems: 16
                      kafka:
                        type: object
                        required:
                          - brokers
                          - topic
                        properties:
                          brokers:
                            type: array
                            items:
                              type: string
                              maxLength: 300
                              x-kubernetes-validations:
                                - rule: self.matches(r'^([A-Za-z0-9._-]+|\[[0-9A-Fa-f:.]+\]):[0-9]{1,5}$')
                                  message: must be one address as host:port, such as kafka:9092
                            description: Addresses of one or more brokers, as host:port.
                            minItems: 1
                            maxItems: 32
                          topic:
                            type: string
                            description: The name of the topic.
                            maxLength: 249
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[A-Za-z0-9._-]+$')
                                message: must be a topic name of letters, digits, ".", "_" and "-"
                          tls:
                            type: boolean
                            description: Connects with TLS, and checks the brokers' certificates and names.
                          sasl:
                            type: object
                            required:
                              - mechanism
                            properties:
                              mechanism:
                                enum:
                                  - PLAIN
                                  - SCRAM-SHA-256
                                  - SCRAM-SHA-512
                                description: The SASL mechanism.
                                type: string
                            description: Logs in with the username and password in the secret.
                          secret:
                            type: string
                            description: "A Secret in the job's namespace: username and password for sasl, tls.crt and tls.key for mutual TLS, and ca.crt for a private CA."
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                          caSecret:
                            type: string
                            description: A Secret whose ca.crt signed the brokers' certificates, in place of that in secret.
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                          compression:
                            enum:
                              - none
                              - gzip
                              - snappy
                              - lz4
                            description: How records are compressed. The default is none.
                            type: string
                        description: A Kafka topic.
                        x-kubernetes-validations:
                          - rule: "!has(self.sasl) || has(self.secret)"
                            message: "sasl needs a secret: name the Secret that holds username and password"
                          - rule: "!has(self.secret) || has(self.sasl) || (has(self.tls) && self.tls)"
                            message: 'the secret would not be used: add "tls: true", sasl or both'
                          - rule: "!has(self.caSecret) || (has(self.tls) && self.tls)"
                            message: 'a caSecret is for TLS: add "tls: true"'
                      mongodb:
                        type: object
                        required:
                          - collection
                        properties:
                          servers:
                            type: array
                            items:
                              type: string
                              maxLength: 300
                              x-kubernetes-validations:
                                - rule: self.matches(r'^([A-Za-z0-9._-]+|\[[0-9A-Fa-f:.]+\]):[0-9]{1,5}$')
                                  message: must be one address as host:port, such as mongodb:27017
                            description: Addresses of one or more members or routers, as host:port.
                            minItems: 1
                            maxItems: 32
                          collection:
                            type: string
                            description: The database and the collection, as database.collection.
                            maxLength: 255
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[^./ "$]+[.][^$]+$')
                                message: must be a database and a collection, such as blog.posts
                          store:
                            type: string
                            description: A ShardedStore in the job's namespace, in place of servers, tls and the Secrets.
                            maxLength: 242
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a ShardedStore, in lower-case letters, digits, "." and "-"
                          tls:
                            type: boolean
                            description: Connects with TLS, and checks the servers' certificates and names.
                          secret:
                            type: string
                            description: "A Secret in the job's namespace: username and password to log in, tls.crt and tls.key for mutual TLS, and ca.crt for a private CA."
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                          caSecret:
                            type: string
                            description: A Secret whose ca.crt signed the servers' certificates, in place of that in secret.
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                          authSource:
                            type: string
                            description: The database that holds the user, admin by default. $external logs in by the client certificate.
                            minLength: 1
                            maxLength: 64
                          indexes:
                            type: array
                            items:
                              type: object
                              required:
                                - columns
                              properties:
                                columns:
                                  type: array
                                  items:
                                    type: string
                                    minLength: 1
                                    maxLength: 255
                                  description: The fields of the index, in order. A dot leads into a nested document.
                                  minItems: 1
                                  maxItems: 16
                                descending:
                                  type: array
                                  items:
                                    type: string
                                    minLength: 1
                                    maxLength: 255
                                  description: Those of the columns that are sorted downwards.
                                  minItems: 1
                                  maxItems: 16
                                unique:
                                  type: boolean
                                  description: A row that repeats another's values is then a dead letter.
                                expireAfter:
                                  type: string
                                  description: The server deletes a document this long after the time in the one column. A duration such as 30s, 10m, 1h30m or 7d.
                                  maxLength: 64
                                  x-kubernetes-validations:
                                    - rule: self.matches(r'^([0-9]{1,9}(ms|s|m|h|d|w))+$')
                                      message: must be a duration such as 30s, 10m, 1h30m or 7d
                              description: An index, which is created if it is missing.
                            description: Indexes beside the unique one on the key.
                            maxItems: 32
                          objectIds:
                            type: array
                            items:
                              type: string
                              minLength: 1
                              maxLength: 255
                            description: Text columns to write as ObjectIds. A dot leads into a struct.
                            minItems: 1
                            maxItems: 16
                        description: A MongoDB collection.
                        x-kubernetes-validations:
                          - rule: has(self.servers) || has(self.store)
                            message: a database needs servers, or the name of a ShardedStore in store
                          - rule: "(has(self.servers) ? 1 : 0) + (has(self.store) ? 1 : 0) <= 1"
                            message: "a database has either servers or a store: remove one of them"
                          - rule: "!has(self.store) || (has(self.tls) ? 1 : 0) + (has(self.secret) ? 1 : 0) + (has(self.caSecret) ? 1 : 0) + (has(self.authSource) ? 1 : 0) == 0"
                            message: "a store brings its own login and settings: remove tls, secret, caSecret or authSource"
                          - rule: has(self.store) || !has(self.caSecret) || (has(self.tls) && self.tls)
                            message: 'a caSecret is for TLS: add "tls: true"'
                      cassandra:
                        type: object
                        required:
                          - table
                        properties:
                          servers:
                            type: array
                            items:
                              type: string
                              maxLength: 300
                              x-kubernetes-validations:
                                - rule: self.matches(r'^([A-Za-z0-9._-]+|\[[0-9A-Fa-f:.]+\]):[0-9]{1,5}$')
                                  message: must be one address as host:port, such as cassandra:9042
                            description: Addresses of one or more nodes, as host:port.
                            minItems: 1
                            maxItems: 32
                          table:
                            type: string
                            description: The keyspace and the table, as keyspace.table.
                            maxLength: 271
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[A-Za-z0-9_]+[.][A-Za-z0-9_]+$')
                                message: must be a keyspace and a table, such as reviews.hotel_reviews
                          dataCenter:
                            type: string
                            description: The data centre whose nodes are used. The default is that of the first server that answers.
                            minLength: 1
                            maxLength: 255
                          store:
                            type: string
                            description: A ShardedStore in the job's namespace, in place of servers, tls and the Secrets.
                            maxLength: 242
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a ShardedStore, in lower-case letters, digits, "." and "-"
                          tls:
                            type: boolean
                            description: Connects with TLS, and checks the servers' certificates and names.
                          secret:
                            type: string
                            description: "A Secret in the job's namespace: username and password to log in, tls.crt and tls.key for mutual TLS, and ca.crt for a private CA."
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                          caSecret:
                            type: string
                            description: A Secret whose ca.crt signed the servers' certificates, in place of that in secret.
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                          consistency:
                            enum:
                              - any
                              - one
                              - two
                              - three
                              - quorum
                              - all
                              - localOne
                              - localQuorum
                              - eachQuorum
                            description: How many replicas must answer. The default is localQuorum.
                            type: string
                          nulls:
                            enum:
                              - skip
                              - delete
                            description: What a null does. skip, the default, writes nothing, so an earlier value stays. delete removes it with a tombstone.
                            type: string
                          conflicts:
                            enum:
                              - last
                              - stable
                            description: Which of the rows with one key wins. last, the default, takes the last written. stable picks one by its content, so neither order nor a replay matters.
                            type: string
                          create:
                            type: object
                            properties:
                              replication:
                                type: integer
                                description: The copies that a new keyspace keeps in the data centre. The default is 3, or the number of nodes if that is less.
                                minimum: 1
                                maximum: 16
                              partitionKey:
                                type: array
                                items:
                                  type: string
                                  minLength: 1
                                  maxLength: 255
                                description: The columns that choose a row's partition. The default is the sink's key, less clusteringKey.
                                minItems: 1
                                maxItems: 16
                              clusteringKey:
                                type: array
                                items:
                                  type: string
                                  minLength: 1
                                  maxLength: 255
                                description: The columns that order a partition's rows. The default is the rest of the sink's key.
                                minItems: 1
                                maxItems: 16
                              descending:
                                type: array
                                items:
                                  type: string
                                  minLength: 1
                                  maxLength: 255
                                description: The clustering columns that are kept from high to low.
                                minItems: 1
                                maxItems: 16
                              types:
                                type: object
                                description: For some columns, the CQL type in place of the one that follows from the SQL type.
                                maxProperties: 256
                                additionalProperties:
                                  type: string
                                  maxLength: 255
                                  x-kubernetes-validations:
                                    - rule: self.matches(r'^[A-Za-z][A-Za-z0-9_<>, ]*$')
                                      message: must be a CQL type, such as timeuuid or set<text>
                            description: Creates the keyspace and the table if they are not there. Ones that exist are never changed.
                        description: A Cassandra table.
                        x-kubernetes-validations:
                          - rule: has(self.servers) || has(self.store)
                            message: a database needs servers, or the name of a ShardedStore in store
                          - rule: "(has(self.servers) ? 1 : 0) + (has(self.store) ? 1 : 0) <= 1"
                            message: "a database has either servers or a store: remove one of them"
                          - rule: "!has(self.store) || (has(self.tls) ? 1 : 0) + (has(self.secret) ? 1 : 0) + (has(self.caSecret) ? 1 : 0) + (has(self.dataCenter) ? 1 : 0) == 0"
                            message: "a store brings its own login and settings: remove tls, secret, caSecret or dataCenter"
                          - rule: has(self.store) || !has(self.caSecret) || (has(self.tls) && self.tls)
                            message: 'a caSecret is for TLS: add "tls: true"'
                      file:
                        type: object
                        required:
                          - path
                        properties:
                          path:
                            type: string
                            description: A file, a folder or a glob, on a disk or as s3://bucket/key, or $name for a parameter. The path of a sink may hold {window_start}, {window_end} and {span}, for one file a window.
                            minLength: 1
                            maxLength: 4096
                          endpoint:
                            type: string
                            description: For s3://, a server other than Amazon S3. The default is AWS_ENDPOINT_URL.
                            maxLength: 300
                            x-kubernetes-validations:
                              - rule: self.matches(r'^https?://[^/@?# ]+(/[^?# ]*)?$')
                                message: must be a URL without a login, such as http://minio:9000 or https://storage.googleapis.com
                          region:
                            type: string
                            description: For s3://, the bucket's region. The default is AWS_REGION, or else us-east-1.
                            maxLength: 63
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[A-Za-z0-9-]+$')
                                message: must be a region such as eu-west-1
                          secret:
                            type: string
                            description: For s3://, a Secret in the job's namespace with AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and optionally AWS_SESSION_TOKEN. The default is the AWS SDK's usual credentials.
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                                message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                        description: Files on a disk or a mounted volume, or objects in S3.
                      format:
                        type: object
                        properties:
                          type:
                            enum:
                              - csv
                              - tsv
                              - jsonl
                              - parquet
                            description: The format.
                            type: string
                          header:
                            type: boolean
                            description: Whether the first line of delimited text names the columns.
                          delimiter:
                            type: string
                            description: The text between two fields.
                            minLength: 1
                            maxLength: 16
                          quote:
                            type: string
                            description: The character that quotes a field. Empty for none.
                            maxLength: 1
                          nullValue:
                            type: string
                            description: The text that stands for null.
                            maxLength: 16
                          escapeFormulas:
                            type: boolean
                            description: Whether text that a spreadsheet would compute has an apostrophe before it. The default is true for CSV files.
                        description: How rows are written down. What is left out follows from the extension or the content.
                      atLeastOnce:
                        type: boolean
                        description: Accepts repeats after a crash. A Kafka sink outside the job's home needs it.
                    x-kubernetes-validations:
                      - rule: "(has(self.kafka) ? 1 : 0) + (has(self.mongodb) ? 1 : 0) + (has(self.cassandra) ? 1 : 0) + (has(self.file) ? 1 : 0) <= 1"
                        message: "a sink has one place: keep one of kafka, mongodb, cassandra or file, or add a second sink"
                      - rule: has(self.kafka) || has(self.mongodb) || has(self.cassandra) || has(self.file)
                        message: "a sink needs a place to write to: add kafka, mongodb, cassandra or file"
                      - rule: "!has(self.format) || (has(self.mongodb) ? 1 : 0) + (has(self.cassandra) ? 1 : 0) == 0"
                        message: "a database holds typed values, and no text to be split: remove format"
                  description: Where results go.
                  maxItems: 32
                id:
                  type: string
                  description: Names the job's consumer group, transactional ids and internal topics. The default is NAMESPACE.NAME, and local.NAME under weir run.
                  maxLength: 160
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[A-Za-z0-9][A-Za-z0-9._-]*$')
                      message: must be an id of letters, digits, ".", "_" and "-" that starts with a letter or digit
                state:
                  type: object
                  properties:
                    kafka:
                      type: object
                      required:
                        - brokers
                      properties:
                        brokers:
                          type: array
                          items:
                            type: string
                            maxLength: 300
                            x-kubernetes-validations:
                              - rule: self.matches(r'^([A-Za-z0-9._-]+|\[[0-9A-Fa-f:.]+\]):[0-9]{1,5}$')
                                message: must be one address as host:port, such as kafka:9092
                          description: Addresses of one or more brokers, as host:port.
                          minItems: 1
                          maxItems: 32
                        tls:
                          type: boolean
                          description: Connects with TLS, and checks the brokers' certificates and names.
                        sasl:
                          type: object
                          required:
                            - mechanism
                          properties:
                            mechanism:
                              enum:
                                - PLAIN
                                - SCRAM-SHA-256
                                - SCRAM-SHA-512
                              description: The SASL mechanism.
                              type: string
                          description: Logs in with the username and password in the secret.
                        secret:
                          type: string
                          description: "A Secret in the job's namespace: username and password for sasl, tls.crt and tls.key for mutual TLS, and ca.crt for a private CA."
                          maxLength: 253
                          x-kubernetes-validations:
                            - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                              message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                        caSecret:
                          type: string
                          description: A Secret whose ca.crt signed the brokers' certificates, in place of that in secret.
                          maxLength: 253
                          x-kubernetes-validations:
                            - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                              message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                      description: A Kafka cluster.
                      x-kubernetes-validations:
                        - rule: "!has(self.sasl) || has(self.secret)"
                          message: "sasl needs a secret: name the Secret that holds username and password"
                        - rule: "!has(self.secret) || has(self.sasl) || (has(self.tls) && self.tls)"
                          message: 'the secret would not be used: add "tls: true", sasl or both'
                        - rule: "!has(self.caSecret) || (has(self.tls) && self.tls)"
                          message: 'a caSecret is for TLS: add "tls: true"'
                    onChange:
                      enum:
                        - stall
                        - replay
                        - fresh
                      description: "What to do when a change makes the state wrong: stall (the default); replay, which reads the sources again from their start; or fresh, which drops the state and reads on."
                      type: string
                    tasks:
                      type: integer
                      description: The number of tasks that share the keys of a step, fixed for the life of the state. The default is 8.
                      minimum: 1
                      maximum: 256
                  description: "The job's home: the Kafka cluster that holds its state. The default is that of the first Kafka source."
                tuning:
                  type: object
                  properties:
                    batchRows:
                      type: integer
                      description: The most rows that a worker takes from a source for one micro-batch. By default it sizes them itself.
                      minimum: 100
                      maximum: 10000000
                    threads:
                      type: integer
                      description: The threads on which each worker runs SQL. The default is 1.
                      minimum: 1
                      maximum: 256
                  description: Settings that change only speed and memory, never results or state. weir tune finds them.
                workers:
                  type: object
                  properties:
                    replicas:
                      type: integer
                      description: A fixed number of workers, which kubectl scale sets.
                      minimum: 0
                      maximum: 1024
                    min:
                      type: integer
                      description: The fewest workers, by default 1. With 0, a quiet job has none until a record comes or a window is due.
                      minimum: 0
                      maximum: 1024
                    max:
                      type: integer
                      description: The most workers. With it, their number follows the load.
                      minimum: 1
                      maximum: 1024
                    catchUpWithin:
                      type: string
                      description: Workers are added when a backlog would take longer than this to work off. The default is 2m. A duration such as 30s, 10m, 1h30m or 7d.
                      maxLength: 64
                      x-kubernetes-validations:
                        - rule: self.matches(r'^([0-9]{1,9}(ms|s|m|h|d|w))+$')
                          message: must be a duration such as 30s, 10m, 1h30m or 7d
                    scaleDownAfter:
                      type: string
                      description: How long fewer workers must have been enough before any are removed. The default is 5m. A duration such as 30s, 10m, 1h30m or 7d.
                      maxLength: 64
                      x-kubernetes-validations:
                        - rule: self.matches(r'^([0-9]{1,9}(ms|s|m|h|d|w))+$')
                          message: must be a duration such as 30s, 10m, 1h30m or 7d
                    scaleToZeroAfter:
                      type: string
                      description: With min 0, how long no record must have come before the last worker stops. The default is 5m. A duration such as 30s, 10m, 1h30m or 7d.
                      maxLength: 64
                      x-kubernetes-validations:
                        - rule: self.matches(r'^([0-9]{1,9}(ms|s|m|h|d|w))+$')
                          message: must be a duration such as 30s, 10m, 1h30m or 7d
                  description: "How many workers share the job: replicas, or min and max."
                  default:
                    replicas: 1
                  x-kubernetes-validations:
                    - rule: "!has(self.replicas) || (!has(self.min) && !has(self.max))"
                      message: "workers takes either replicas, or min and max, not both: a job that scales by itself takes no kubectl scale or HPA (kubectl edit moves a running job from one to the other)"
                    - rule: "!has(self.min) || has(self.max) || has(self.replicas)"
                      message: workers.min needs workers.max; for a fixed number, use workers.replicas
                    - rule: "!has(self.min) || !has(self.max) || self.min <= self.max"
                      message: workers.min cannot be greater than workers.max
                    - rule: has(self.max) || (!has(self.catchUpWithin) && !has(self.scaleDownAfter) && !has(self.scaleToZeroAfter))
                      message: "catchUpWithin, scaleDownAfter and scaleToZeroAfter are for a job that scales by itself: give it workers.max, or remove them"
                suspend:
                  type: boolean
                  description: Stops the workers, and keeps the state for when this is taken back.
                rolloutDeadline:
                  type: string
                  description: How long the workers of a changed spec may take to be ready before the job goes back to its last good one. The default is 10m. A duration such as 30s, 10m, 1h30m or 7d.
                  maxLength: 64
                  x-kubernetes-validations:
                    - rule: self.matches(r'^([0-9]{1,9}(ms|s|m|h|d|w))+$')
                      message: must be a duration such as 30s, 10m, 1h30m or 7d
                retainState:
                  type: boolean
                  description: Keeps the job's internal topics and consumer group when the job is deleted.
                  default: false
                image:
                  type: string
                  description: The image of the workers. The default is the pack of pipeline, or else Weir's runner. A name such as weir/imdb takes its registry and tag from the chart.
                  maxLength: 512
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[^\s]+$')
                      message: must be an image name, without spaces
                imagePullPolicy:
                  enum:
                    - Always
                    - IfNotPresent
                    - Never
                  description: When the pod's images are pulled.
                  default: IfNotPresent
                  type: string
                imagePullSecrets:
                  type: array
                  items:
                    type: object
                    required:
                      - name
                    properties:
                      name:
                        type: string
                        description: The name of the Secret.
                        minLength: 1
                  description: Secrets for pulling images.
                  maxItems: 16
                resources:
                  type: object
                  properties:
                    requests:
                      type: object
                      description: What is reserved, by resource.
                      additionalProperties:
                        x-kubernetes-preserve-unknown-fields: true
                    limits:
                      type: object
                      description: The most that is used, by resource.
                      additionalProperties:
                        x-kubernetes-preserve-unknown-fields: true
                  description: CPU, memory and other resources. Without this, a worker requests 100m of CPU and 256Mi, and an init container has what the worker has.
                env:
                  type: array
                  items:
                    type: object
                    required:
                      - name
                    properties:
                      name:
                        type: string
                        description: The name of the variable.
                        minLength: 1
                        maxLength: 253
                      value:
                        type: string
                        description: "Its value, as written: $(NAME) is not expanded. A credential belongs in valueFrom."
                      valueFrom:
                        type: object
                        properties:
                          secretKeyRef:
                            type: object
                            required:
                              - name
                              - key
                            properties:
                              name:
                                type: string
                                description: The name of the Secret.
                                minLength: 1
                              key:
                                type: string
                                description: The key that holds the value.
                                minLength: 1
                              optional:
                                type: boolean
                                description: Whether it may be absent.
                            description: A key of a Secret in the job's namespace.
                          configMapKeyRef:
                            type: object
                            required:
                              - name
                              - key
                            properties:
                              name:
                                type: string
                                description: The name of the ConfigMap.
                                minLength: 1
                              key:
                                type: string
                                description: The key that holds the value.
                                minLength: 1
                              optional:
                                type: boolean
                                description: Whether it may be absent.
                            description: A key of a ConfigMap in the job's namespace.
                          fieldRef:
                            type: object
                            description: A field of the pod.
                            x-kubernetes-preserve-unknown-fields: true
                          resourceFieldRef:
                            type: object
                            description: A request or limit of the container.
                            x-kubernetes-preserve-unknown-fields: true
                        description: Where its value comes from.
                    x-kubernetes-validations:
                      - rule: "(has(self.value) ? 1 : 0) + (has(self.valueFrom) ? 1 : 0) <= 1"
                        message: "a variable has either value or valueFrom: remove one of them"
                  description: Environment variables.
                  maxItems: 128
                  x-kubernetes-validations:
                    - rule: self.all(a, self.exists_one(b, a.name == b.name))
                      message: "two variables have the same name: remove one"
                envFrom:
                  type: array
                  items:
                    type: object
                    properties:
                      prefix:
                        type: string
                        description: Text to put in front of each name.
                      secretRef:
                        type: object
                        required:
                          - name
                        properties:
                          name:
                            type: string
                            description: The name of the Secret.
                            minLength: 1
                          optional:
                            type: boolean
                            description: Whether it may be absent.
                        description: A Secret in the job's namespace.
                      configMapRef:
                        type: object
                        required:
                          - name
                        properties:
                          name:
                            type: string
                            description: The name of the ConfigMap.
                            minLength: 1
                          optional:
                            type: boolean
                            description: Whether it may be absent.
                        description: A ConfigMap in the job's namespace.
                  description: Secrets and ConfigMaps whose keys all become environment variables.
                  maxItems: 32
                volumes:
                  type: array
                  items:
                    type: object
                    required:
                      - name
                    properties:
                      name:
                        type: string
                        description: The name by which it is mounted.
                        maxLength: 63
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?$')
                            message: must be a name of lower-case letters, digits and "-" that starts and ends with a letter or digit
                          - rule: "!self.startsWith('weir-')"
                            message: 'volume names that start with "weir-" are taken by Weir: choose another'
                      persistentVolumeClaim:
                        type: object
                        required:
                          - claimName
                        properties:
                          claimName:
                            type: string
                            description: The name of the claim.
                            minLength: 1
                          readOnly:
                            type: boolean
                            description: Whether writing is refused.
                        description: A PersistentVolumeClaim in the job's namespace.
                      configMap:
                        type: object
                        required:
                          - name
                        properties:
                          name:
                            type: string
                            description: The name of the ConfigMap.
                            minLength: 1
                          items:
                            type: array
                            items:
                              type: object
                              description: A key and its path.
                              x-kubernetes-preserve-unknown-fields: true
                            description: The keys to take. The default is all.
                          defaultMode:
                            type: integer
                            description: The mode of the files.
                            minimum: 0
                            maximum: 511
                          optional:
                            type: boolean
                            description: Whether it may be absent.
                        description: A ConfigMap as files.
                      secret:
                        type: object
                        required:
                          - secretName
                        properties:
                          secretName:
                            type: string
                            description: The name of the Secret.
                            minLength: 1
                          items:
                            type: array
                            items:
                              type: object
                              description: A key and its path.
                              x-kubernetes-preserve-unknown-fields: true
                            description: The keys to take. The default is all.
                          defaultMode:
                            type: integer
                            description: The mode of the files.
                            minimum: 0
                            maximum: 511
                          optional:
                            type: boolean
                            description: Whether it may be absent.
                        description: A Secret as files.
                      emptyDir:
                        type: object
                        properties:
                          medium:
                            type: string
                            description: Memory, or empty for the disk of the node.
                          sizeLimit:
                            description: The most that it may hold.
                            x-kubernetes-preserve-unknown-fields: true
                        description: An empty folder that lasts as long as the pod.
                      ephemeral:
                        type: object
                        description: A claim that lasts as long as the pod.
                        x-kubernetes-preserve-unknown-fields: true
                      csi:
                        type: object
                        description: A volume from a CSI driver, such as a bucket.
                        x-kubernetes-preserve-unknown-fields: true
                      projected:
                        type: object
                        description: Several Secrets and ConfigMaps in one folder.
                        x-kubernetes-preserve-unknown-fields: true
                      downwardAPI:
                        type: object
                        description: Fields of the pod as files.
                        x-kubernetes-preserve-unknown-fields: true
                      image:
                        type: object
                        description: The files of an image.
                        x-kubernetes-preserve-unknown-fields: true
                    x-kubernetes-validations:
                      - rule: "(has(self.persistentVolumeClaim) ? 1 : 0) + (has(self.configMap) ? 1 : 0) + (has(self.secret) ? 1 : 0) + (has(self.emptyDir) ? 1 : 0) + (has(self.ephemeral) ? 1 : 0) + (has(self.csi) ? 1 : 0) + (has(self.projected) ? 1 : 0) + (has(self.downwardAPI) ? 1 : 0) + (has(self.image) ? 1 : 0) <= 1"
                        message: "a volume is of one kind: remove the other"
                      - rule: has(self.persistentVolumeClaim) || has(self.configMap) || has(self.secret) || has(self.emptyDir) || has(self.ephemeral) || has(self.csi) || has(self.projected) || has(self.downwardAPI) || has(self.image)
                        message: "a volume needs a kind that the restricted Pod Security level allows: persistentVolumeClaim, configMap, secret, emptyDir, ephemeral, csi, projected, downwardAPI or image"
                  description: Volumes, of the kinds that the restricted Pod Security level allows.
                  maxItems: 32
                  x-kubernetes-validations:
                    - rule: self.all(a, self.exists_one(b, a.name == b.name))
                      message: "two volumes have the same name: rename one"
                volumeMounts:
                  type: array
                  items:
                    type: object
                    required:
                      - name
                      - mountPath
                    properties:
                      name:
                        type: string
                        description: The name of one of the volumes.
                        maxLength: 63
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?$')
                            message: must be a name of lower-case letters, digits and "-" that starts and ends with a letter or digit
                      mountPath:
                        type: string
                        description: Where it appears.
                        minLength: 1
                        maxLength: 1024
                        x-kubernetes-validations:
                          - rule: "!(self + '/').startsWith('/etc/weir/')"
                            message: "/etc/weir holds the job's manifest: mount the volume elsewhere"
                      readOnly:
                        type: boolean
                        description: Whether writing is refused.
                      subPath:
                        type: string
                        description: A path inside the volume, to mount in place of its root.
                      subPathExpr:
                        type: string
                        description: A subPath that may hold $(VARIABLE).
                  description: Where volumes are mounted. One at /tmp replaces the scratch folder.
                  maxItems: 32
                  x-kubernetes-validations:
                    - rule: self.all(a, self.exists_one(b, a.mountPath == b.mountPath))
                      message: "two volumes are mounted at the same path: move one"
                initContainers:
                  type: array
                  items:
                    type: object
                    required:
                      - name
                    properties:
                      name:
                        type: string
                        description: The name of the container.
                        maxLength: 63
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?$')
                            message: must be a name of lower-case letters, digits and "-" that starts and ends with a letter or digit
                          - rule: self != 'worker'
                            message: 'the name "worker" is taken by the container that runs the job: choose another'
                      image:
                        type: string
                        description: Its image. The default is the job's.
                        maxLength: 512
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[^\s]+$')
                            message: must be an image name, without spaces
                      command:
                        type: array
                        items:
                          type: string
                        description: The program, in place of the image's entry point.
                      args:
                        type: array
                        items:
                          type: string
                        description: "Its arguments, as written: $(NAME) is not expanded."
                      workingDir:
                        type: string
                        description: The folder in which it starts.
                        minLength: 1
                      env:
                        type: array
                        items:
                          type: object
                          required:
                            - name
                          properties:
                            name:
                              type: string
                              description: The name of the variable.
                              minLength: 1
                              maxLength: 253
                            value:
                              type: string
                              description: "Its value, as written: $(NAME) is not expanded. A credential belongs in valueFrom."
                            valueFrom:
                              type: object
                              properties:
                                secretKeyRef:
                                  type: object
                                  required:
                                    - name
                                    - key
                                  properties:
                                    name:
                                      type: string
                                      description: The name of the Secret.
                                      minLength: 1
                                    key:
                                      type: string
                                      description: The key that holds the value.
                                      minLength: 1
                                    optional:
                                      type: boolean
                                      description: Whether it may be absent.
                                  description: A key of a Secret in the job's namespace.
                                configMapKeyRef:
                                  type: object
                                  required:
                                    - name
                                    - key
                                  properties:
                                    name:
                                      type: string
                                      description: The name of the ConfigMap.
                                      minLength: 1
                                    key:
                                      type: string
                                      description: The key that holds the value.
                                      minLength: 1
                                    optional:
                                      type: boolean
                                      description: Whether it may be absent.
                                  description: A key of a ConfigMap in the job's namespace.
                                fieldRef:
                                  type: object
                                  description: A field of the pod.
                                  x-kubernetes-preserve-unknown-fields: true
                                resourceFieldRef:
                                  type: object
                                  description: A request or limit of the container.
                                  x-kubernetes-preserve-unknown-fields: true
                              description: Where its value comes from.
                          x-kubernetes-validations:
                            - rule: "(has(self.value) ? 1 : 0) + (has(self.valueFrom) ? 1 : 0) <= 1"
                              message: "a variable has either value or valueFrom: remove one of them"
                        description: Environment variables.
                        maxItems: 128
                      envFrom:
                        type: array
                        items:
                          type: object
                          properties:
                            prefix:
                              type: string
                              description: Text to put in front of each name.
                            secretRef:
                              type: object
                              required:
                                - name
                              properties:
                                name:
                                  type: string
                                  description: The name of the Secret.
                                  minLength: 1
                                optional:
                                  type: boolean
                                  description: Whether it may be absent.
                              description: A Secret in the job's namespace.
                            configMapRef:
                              type: object
                              required:
                                - name
                              properties:
                                name:
                                  type: string
                                  description: The name of the ConfigMap.
                                  minLength: 1
                                optional:
                                  type: boolean
                                  description: Whether it may be absent.
                              description: A ConfigMap in the job's namespace.
                        description: Secrets and ConfigMaps whose keys all become environment variables.
                        maxItems: 32
                      resources:
                        type: object
                        properties:
                          requests:
                            type: object
                            description: What is reserved, by resource.
                            additionalProperties:
                              x-kubernetes-preserve-unknown-fields: true
                          limits:
                            type: object
                            description: The most that is used, by resource.
                            additionalProperties:
                              x-kubernetes-preserve-unknown-fields: true
                        description: CPU, memory and other resources. Without this, a worker requests 100m of CPU and 256Mi, and an init container has what the worker has.
                      volumeMounts:
                        type: array
                        items:
                          type: object
                          required:
                            - name
                            - mountPath
                          properties:
                            name:
                              type: string
                              description: The name of one of the volumes.
                              maxLength: 63
                              x-kubernetes-validations:
                                - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?$')
                                  message: must be a name of lower-case letters, digits and "-" that starts and ends with a letter or digit
                            mountPath:
                              type: string
                              description: Where it appears.
                              minLength: 1
                              maxLength: 1024
                            readOnly:
                              type: boolean
                              description: Whether writing is refused.
                            subPath:
                              type: string
                              description: A path inside the volume, to mount in place of its root.
                            subPathExpr:
                              type: string
                              description: A subPath that may hold $(VARIABLE).
                        description: Where volumes are mounted. One at /tmp replaces the scratch folder.
                        maxItems: 32
                        x-kubernetes-validations:
                          - rule: self.all(a, self.exists_one(b, a.mountPath == b.mountPath))
                            message: "two volumes are mounted at the same path: move one"
                  description: Containers that run before each worker, to fetch a table for instance. They share its /tmp.
                  maxItems: 8
                  x-kubernetes-validations:
                    - rule: self.all(a, self.exists_one(b, a.name == b.name))
                      message: "two init containers have the same name: rename one"
                nodeSelector:
                  type: object
                  description: Labels that a node must have.
                  additionalProperties:
                    type: string
                tolerations:
                  type: array
                  items:
                    type: object
                    properties:
                      key:
                        type: string
                        description: The key of the taint. Empty for all.
                      operator:
                        type: string
                        description: Equal, the default, or Exists.
                      value:
                        type: string
                        description: The value of the taint.
                      effect:
                        type: string
                        description: NoSchedule, PreferNoSchedule or NoExecute. Empty for all.
                      tolerationSeconds:
                        type: integer
                        description: How long a NoExecute taint is borne.
                  description: Taints that the pods bear.
                  maxItems: 64
                affinity:
                  type: object
                  properties:
                    nodeAffinity:
                      type: object
                      description: The nodes to run on.
                      x-kubernetes-preserve-unknown-fields: true
                    podAffinity:
                      type: object
                      description: The pods to run near.
                      x-kubernetes-preserve-unknown-fields: true
                    podAntiAffinity:
                      type: object
                      description: The pods to keep away from.
                      x-kubernetes-preserve-unknown-fields: true
                  description: Scheduling constraints, as in a Pod.
                topologySpreadConstraints:
                  type: array
                  items:
                    type: object
                    description: A constraint, as in a Pod.
                    x-kubernetes-preserve-unknown-fields: true
                  description: How the pods spread over nodes and zones. The default labelSelector is the job's own pods.
                  maxItems: 16
                priorityClassName:
                  type: string
                  description: The PriorityClass of the pods.
                  minLength: 1
                serviceAccountName:
                  type: string
                  description: The service account of the pods. Its token is not mounted.
                  minLength: 1
                podLabels:
                  type: object
                  description: More labels for the pods. Those under weir.dev/ are left out.
                  additionalProperties:
                    type: string
                podAnnotations:
                  type: object
                  description: More annotations for the pods. Those under weir.dev/ are left out.
                  additionalProperties:
                    type: string
                securityContext:
                  type: object
                  properties:
                    runAsUser:
                      type: integer
                      description: The user, which cannot be root. The default is 1000.
                      minimum: 1
                      maximum: 2147483647
                    runAsGroup:
                      type: integer
                      description: The group. The default is 1000.
                      minimum: 0
                      maximum: 2147483647
                    fsGroup:
                      type: integer
                      description: The group that is given the mounted volumes. The default is runAsGroup.
                      minimum: 0
                      maximum: 2147483647
                  description: Who the pods run as. All else is fixed at the restricted Pod Security level.
              description: What the job computes, and how its workers run.
              x-kubernetes-validations:
                - rule: "(has(self.steps) ? 1 : 0) + (has(self.pipeline) ? 1 : 0) <= 1"
                  message: "a job has either steps or a packaged pipeline: remove one of them"
                - rule: has(self.steps) || has(self.pipeline)
                  message: a job needs steps, or a packaged pipeline such as imdb/top3
                - rule: has(self.pipeline) || (has(self.sources) && size(self.sources) > 0)
                  message: a StreamJob needs at least one source
                - rule: "!has(self.sources) || self.sources.all(a, !has(a.name) || self.sources.exists_one(b, has(a.name) && has(b.name) && a.name.lowerAscii() == b.name.lowerAscii()))"
                  message: "two sources have the same name: rename one"
                - rule: "!has(self.tables) || self.tables.all(a, !has(a.name) || self.tables.exists_one(b, has(a.name) && has(b.name) && a.name.lowerAscii() == b.name.lowerAscii()))"
                  message: "two tables have the same name: rename one"
                - rule: "!has(self.steps) || self.steps.all(a, !has(a.name) || self.steps.exists_one(b, has(a.name) && has(b.name) && a.name.lowerAscii() == b.name.lowerAscii()))"
                  message: "two steps have the same name: rename one"
                - rule: "!has(self.sinks) || self.sinks.all(a, !has(a.name) || self.sinks.exists_one(b, has(a.name) && has(b.name) && a.name.lowerAscii() == b.name.lowerAscii()))"
                  message: "two sinks have the same name: rename one"
                - rule: "!has(self.tables) || !has(self.sources) || !self.tables.exists(a, self.sources.exists(b, has(a.name) && has(b.name) && a.name.lowerAscii() == b.name.lowerAscii()))"
                  message: "a table has the name of a source: rename one, since SQL reads both by name"
                - rule: "!has(self.steps) || !has(self.sources) || !self.steps.exists(a, self.sources.exists(b, has(a.name) && has(b.name) && a.name.lowerAscii() == b.name.lowerAscii()))"
                  message: "a step has the name of a source: rename one, since SQL reads both by name"
                - rule: "!has(self.steps) || !has(self.tables) || !self.steps.exists(a, self.tables.exists(b, has(a.name) && has(b.name) && a.name.lowerAscii() == b.name.lowerAscii()))"
                  message: "a step has the name of a table: rename one, since SQL reads both by name"
                - rule: "!has(self.volumeMounts) || self.volumeMounts.all(m, has(self.volumes) && self.volumes.exists(v, v.name == m.name))"
                  message: "a volume mount names no volume: add one of that name to volumes"
                - rule: "!has(self.initContainers) || self.initContainers.all(c, !has(c.volumeMounts) || c.volumeMounts.all(m, has(self.volumes) && self.volumes.exists(v, v.name == m.name)))"
                  message: "an init container's volume mount names no volume: add one of that name to volumes"
            status:
              type: object
              properties:
                observedGeneration:
                  type: integer
                  description: The generation of the spec that the operator last acted on.
                  default: -1
                conditions:
                  type: array
                  items:
                    type: object
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - observedGeneration
                      - lastTransitionTime
                    properties:
                      type:
                        type: string
                        description: What the condition is about.
                      status:
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                        description: Whether it holds.
                        type: string
                      reason:
                        type: string
                        description: The cause, in one word.
                      message:
                        type: string
                        description: The cause and the way out.
                      observedGeneration:
                        type: integer
                        description: The generation of the spec that it describes.
                      lastTransitionTime:
                        type: string
                        description: When its status last changed.
                        format: date-time
                  description: Ready and CaughtUp, and Autoscaling with workers.max; Reconciling, Stalled and RolledBack while they are true.
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                workers:
                  type: integer
                  description: The workers that exist.
                readyWorkers:
                  type: integer
                  description: The workers that are running the present spec.
                selector:
                  type: string
                  description: The label selector of the job's pods.
                lag:
                  type: integer
                  description: Unread records, those of the shuffle topics included.
                rate:
                  type: integer
                  description: Rows read from the sources in a second.
                lagTime:
                  type: string
                  description: When lag and rate were last written.
                  format: date-time
                readyRevision:
                  type: string
                  description: The ControllerRevision of the last spec whose workers were all ready.
                rollout:
                  type: object
                  required:
                    - revision
                  properties:
                    revision:
                      type: string
                      description: The ControllerRevision of the present spec and Secrets.
                    startTime:
                      type: string
                      description: When its workers were first asked for.
                      format: date-time
                    failure:
                      type: object
                      required:
                        - reason
                        - message
                      properties:
                        reason:
                          type: string
                          description: The cause, in one word.
                        message:
                          type: string
                          description: The cause and the way out.
                      description: Why it was given up. The workers of readyRevision run in its place.
                  description: Present while the workers of the present spec have not yet all been ready.
                homes:
                  type: array
                  items:
                    type: object
                    required:
                      - id
                      - brokers
                    properties:
                      id:
                        type: string
                        description: The id of the job.
                      brokers:
                        type: array
                        items:
                          type: string
                        description: The Kafka cluster.
                      tls:
                        type: boolean
                        description: Connects with TLS, and checks the brokers' certificates and names.
                      sasl:
                        type: object
                        required:
                          - mechanism
                        properties:
                          mechanism:
                            enum:
                              - PLAIN
                              - SCRAM-SHA-256
                              - SCRAM-SHA-512
                            description: The SASL mechanism.
                            type: string
                        description: Logs in with the username and password in the secret.
                      secret:
                        type: string
                        description: "A Secret in the job's namespace: username and password for sasl, tls.crt and tls.key for mutual TLS, and ca.crt for a private CA."
                        maxLength: 253
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                            message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                      caSecret:
                        type: string
                        description: A Secret whose ca.crt signed the brokers' certificates, in place of that in secret.
                        maxLength: 253
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                            message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                  description: Where the job has kept state, all of which is removed with the job.
                  maxItems: 8
              description: What the operator last saw.
              default: {}
          description: A StreamJob runs SQL steps over unbounded sources, on workers that share the work through Kafka.
