# Generated from crds/schema by "npm run generate". Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: shardedstores.weir.dev
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: weir.dev
  scope: Namespaced
  names:
    kind: ShardedStore
    listKind: ShardedStoreList
    plural: shardedstores
    singular: shardedstore
    shortNames:
      - store
      - stores
    categories:
      - weir
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
        scale:
          specReplicasPath: .spec.shards
          statusReplicasPath: .status.shardCount
          labelSelectorPath: .status.selector
      additionalPrinterColumns:
        - name: Engine
          type: string
          jsonPath: .spec.engine
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Status
          type: string
          jsonPath: .status.conditions[?(@.type=="Settled")].reason
        - name: Shards
          type: integer
          jsonPath: .status.shardCount
        - name: Version
          type: string
          jsonPath: .status.version
        - name: Backup
          type: date
          jsonPath: .status.lastBackupTime
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Settled")].message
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
              description: The kind of resource.
            metadata:
              type: object
            spec:
              type: object
              required:
                - engine
                - storage
              properties:
                engine:
                  enum:
                    - mongodb
                    - cassandra
                  description: The database. It cannot change.
                  type: string
                shards:
                  type: integer
                  description: MongoDB's shards, or the nodes in Cassandra's ring.
                  minimum: 1
                  maximum: 64
                  default: 1
                replicas:
                  type: integer
                  description: The members of each shard, or Cassandra's replication factor.
                  minimum: 1
                  maximum: 7
                  default: 1
                storage:
                  type: object
                  required:
                    - size
                  properties:
                    size:
                      type: string
                      description: The size of each member's volume. It can grow if the storage class allows that, and never shrink.
                      maxLength: 16
                      x-kubernetes-validations:
                        - rule: self.matches(r'^([1-9][0-9]*([.][0-9]+)?|0[.][0-9]*[1-9])([KMGTP]i|[kMGTP])$')
                          message: must be a size with its unit, such as 500Mi or 20Gi
                    className:
                      type: string
                      description: The StorageClass. The default is the cluster's.
                      minLength: 1
                      maxLength: 253
                  description: The volume of each member.
                collections:
                  type: array
                  items:
                    type: object
                    required:
                      - name
                    properties:
                      name:
                        type: string
                        description: The database and the collection, as database.collection.
                        maxLength: 255
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[^./ "$]+[.][^$]+$')
                            message: must be a database and a collection, such as blog.posts
                          - rule: "!self.matches(r'^((admin|config|local)|[^.]+[.]system)[.]')"
                            message: "the databases admin, config and local, and collections named system.*, are MongoDB's own: choose another"
                      shardKey:
                        type: object
                        properties:
                          field:
                            type: string
                            description: A field of the documents. A dot leads into a nested document.
                            minLength: 1
                            maxLength: 255
                          hashed:
                            type: boolean
                            description: Spreads documents by a hash of the field, and not by its ranges.
                          fields:
                            type: array
                            items:
                              type: object
                              required:
                                - field
                              properties:
                                field:
                                  type: string
                                  description: A field of the documents. A dot leads into a nested document.
                                  minLength: 1
                                  maxLength: 255
                                hashed:
                                  type: boolean
                                  description: Spreads documents by a hash of the field, and not by its ranges.
                            description: The fields of a compound key, in order, in place of field. One of them may be hashed.
                            minItems: 1
                            maxItems: 8
                            x-kubernetes-validations:
                              - rule: self.all(a, self.exists_one(b, a.field == b.field))
                                message: "a field is in the shard key twice: remove one"
                              - rule: self.filter(f, has(f.hashed) && f.hashed).size() <= 1
                                message: only one field of a shard key can be hashed
                        description: What spreads the documents over the shards. Without it they stay on one. It cannot change.
                        x-kubernetes-validations:
                          - rule: has(self.field) || has(self.fields)
                            message: a shard key needs field, or fields for a compound key
                          - rule: "(has(self.field) ? 1 : 0) + (has(self.fields) ? 1 : 0) <= 1"
                            message: "a shard key has either field or fields: remove one of them"
                          - rule: "(has(self.fields) ? 1 : 0) + (has(self.hashed) ? 1 : 0) <= 1"
                            message: "in a compound key, hashed belongs to one of the fields: move it there"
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
                          x-kubernetes-validations:
                            - rule: "!has(self.descending) || self.descending.all(d, d in self.columns)"
                              message: "descending names a field that is not among the index's columns: add it there"
                        description: Indexes beside the shard key's.
                        maxItems: 32
                  description: "For MongoDB: collections to create, shard and index. One that leaves the list keeps its data."
                  maxItems: 64
                  x-kubernetes-validations:
                    - rule: self.all(a, self.exists_one(b, a.name == b.name))
                      message: "a collection is listed twice: remove one"
                keyspaces:
                  type: array
                  items:
                    type: object
                    required:
                      - name
                    properties:
                      name:
                        type: string
                        description: The name of the keyspace.
                        maxLength: 48
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[A-Za-z0-9_]+$')
                            message: must be a name of letters, digits and "_"
                          - rule: "!self.lowerAscii().matches('^system(_(auth|schema|distributed|traces|views|virtual_schema))?$')"
                            message: "this keyspace is Cassandra's own: choose another name"
                  description: "For Cassandra: keyspaces to create. One that leaves the list keeps its data."
                  maxItems: 64
                  x-kubernetes-validations:
                    - rule: self.all(a, self.exists_one(b, a.name == b.name))
                      message: "a keyspace is listed twice: remove one"
                version:
                  type: string
                  description: The database's version, which is the tag of the official image. A store without one keeps the default of the day it was made.
                  maxLength: 32
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[0-9]+[.][0-9]+([.][0-9]+)?$')
                      message: must be a version such as "8.0" or "5.0.9", in quotes
                image:
                  type: string
                  description: An image laid out as the official one, in its place. It must hold that version.
                  maxLength: 512
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[^\s]+$')
                      message: must be an image name, without spaces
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
                  description: CPU and memory for each member. Its cache or heap follows.
                routers:
                  type: object
                  properties:
                    replicas:
                      type: integer
                      description: How many. The default is 2, or 1 where each shard has one member.
                      minimum: 1
                      maximum: 32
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
                      description: CPU and memory for each.
                  description: "For MongoDB: the mongos routers."
                configServers:
                  type: object
                  properties:
                    replicas:
                      type: integer
                      description: How many. The default is 3, or 1 where each shard has one member.
                      minimum: 1
                      maximum: 7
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
                      description: CPU and memory for each.
                  description: "For MongoDB: the config replica set."
                tls:
                  type: object
                  required:
                    - secret
                  properties:
                    secret:
                      type: string
                      description: A Secret with tls.crt, tls.key and ca.crt.
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                          message: must be the name of a Secret, in lower-case letters, digits, "." and "-"
                  description: Requires TLS of clients and between members.
                backup:
                  type: object
                  required:
                    - path
                    - schedule
                  properties:
                    path:
                      type: string
                      description: A folder as s3://bucket/prefix or, with claimName, in that volume. Each backup is a folder in it.
                      minLength: 1
                      maxLength: 1024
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
                    claimName:
                      type: string
                      description: A PersistentVolumeClaim in the store's namespace.
                      minLength: 1
                      maxLength: 253
                    serviceAccountName:
                      type: string
                      description: The service account of the job's pod, for a cloud identity.
                      minLength: 1
                      maxLength: 253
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
                      description: CPU and memory for the job's pod.
                    schedule:
                      type: string
                      description: When a backup is made, as for a BatchJob.
                      minLength: 1
                      maxLength: 255
                    timeZone:
                      type: string
                      description: The IANA time zone of schedule. The default is UTC.
                      minLength: 1
                      maxLength: 64
                    keep:
                      type: integer
                      description: How many whole backups are kept. The default is 7.
                      minimum: 1
                      maximum: 1000
                    suspend:
                      type: boolean
                      description: While true, no backup starts.
                  description: Backs the store up, with a BatchJob named NAME-backup.
                  x-kubernetes-validations:
                    - rule: self.path.startsWith('s3://') != has(self.claimName)
                      message: "backups are kept in a bucket or in a volume: give either a path that starts with s3:// or a claimName"
                restore:
                  type: object
                  required:
                    - path
                  properties:
                    path:
                      type: string
                      description: A folder as s3://bucket/prefix or, with claimName, in that volume. Each backup is a folder in it.
                      minLength: 1
                      maxLength: 1024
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
                    claimName:
                      type: string
                      description: A PersistentVolumeClaim in the store's namespace.
                      minLength: 1
                      maxLength: 253
                    serviceAccountName:
                      type: string
                      description: The service account of the job's pod, for a cloud identity.
                      minLength: 1
                      maxLength: 253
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
                      description: CPU and memory for the job's pod.
                    backup:
                      type: string
                      description: The name of a backup. The default is the newest whole one.
                      minLength: 1
                      maxLength: 255
                  description: Fills a new store from a backup, with a BatchJob named NAME-restore, before it is Ready.
                  x-kubernetes-validations:
                    - rule: self.path.startsWith('s3://') != has(self.claimName)
                      message: "backups are kept in a bucket or in a volume: give either a path that starts with s3:// or a claimName"
                whenDeleted:
                  enum:
                    - retain
                    - delete
                  description: What deleting the store does with its volumes and credentials. The default is retain.
                  type: string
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
              description: The store as it should be.
              x-kubernetes-validations:
                - rule: "!has(self.collections) || self.engine == 'mongodb'"
                  message: "collections is only for the engine mongodb: Cassandra has keyspaces"
                - rule: "!has(self.routers) || self.engine == 'mongodb'"
                  message: "routers is only for the engine mongodb: remove it"
                - rule: "!has(self.configServers) || self.engine == 'mongodb'"
                  message: "configServers is only for the engine mongodb: remove it"
                - rule: "!has(self.keyspaces) || self.engine == 'cassandra'"
                  message: "keyspaces is only for the engine cassandra: MongoDB has collections"
                - rule: self.engine != 'cassandra' || self.shards >= self.replicas
                  message: "a ring needs a node for each copy of a row: keep shards at or above replicas, or lower replicas too"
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
                  description: Ready while a client can write, and Settled when the store is as its spec says. Reconciling or Stalled while it is not.
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                shards:
                  type: array
                  items:
                    type: object
                    required:
                      - name
                      - state
                      - health
                      - members
                      - readyMembers
                    properties:
                      name:
                        type: string
                        description: The shard's replica set, or the node's pod.
                      state:
                        enum:
                          - Joining
                          - Active
                          - Draining
                          - Removed
                        description: Its part in the store.
                        type: string
                      health:
                        enum:
                          - Healthy
                          - Degraded
                          - Down
                        description: Degraded still takes writes, and Down none.
                        type: string
                      members:
                        type: integer
                        description: Its members.
                      readyMembers:
                        type: integer
                        description: Those of them that serve.
                      primary:
                        type: string
                        description: For MongoDB, the primary's pod.
                      bytes:
                        type: integer
                        description: The size of its data.
                      share:
                        type: integer
                        description: Its share of the store's data, in per cent.
                      drain:
                        type: object
                        properties:
                          percent:
                            type: integer
                            description: How much has moved away.
                          chunks:
                            type: integer
                            description: The chunks that remain.
                          jumboChunks:
                            type: integer
                            description: Those of them that are too large to move.
                          databases:
                            type: array
                            items:
                              type: string
                            description: Databases whose primary shard it still is.
                        description: "While it drains: what remains."
                  description: Each shard, or each node of the ring.
                shardCount:
                  type: integer
                  description: How many of them hold data.
                selector:
                  type: string
                  description: Selects the store's pods.
                version:
                  type: string
                  description: The version that its servers report.
                connectionSecret:
                  type: string
                  description: The Secret that holds what an application needs.
                lastBackup:
                  type: string
                  description: The name of the newest backup that completed.
                lastBackupTime:
                  type: string
                  description: The scheduled time of the newest backup that completed.
                  format: date-time
              description: The store as the operator last saw it.
              default: {}
          description: A sharded MongoDB cluster or a Cassandra ring, which grows and shrinks without losing a row.
          x-kubernetes-validations:
            - rule: (self.spec.engine == oldSelf.spec.engine) || (has(oldSelf.status) && has(oldSelf.status.conditions) && oldSelf.status.conditions.exists(c, c.type == 'Stalled' && c.reason in ['ChangeRefused', 'VolumesCannotGrow']))
              message: "the engine cannot change: make a new store, and copy the data with a job"
              fieldPath: .spec.engine
            - rule: (!isQuantity(self.spec.storage.size) || !quantity(self.spec.storage.size).isLessThan(quantity(oldSelf.spec.storage.size))) || (has(oldSelf.status) && has(oldSelf.status.conditions) && oldSelf.status.conditions.exists(c, c.type == 'Stalled' && c.reason in ['ChangeRefused', 'VolumesCannotGrow']))
              message: "a volume cannot shrink: keep its size, or make a new store, and restore a backup into it"
              fieldPath: .spec.storage.size
            - rule: "((has(self.spec.storage.className) ? self.spec.storage.className : '') == (has(oldSelf.spec.storage.className) ? oldSelf.spec.storage.className : '')) || (has(oldSelf.status) && has(oldSelf.status.conditions) && oldSelf.status.conditions.exists(c, c.type == 'Stalled' && c.reason in ['ChangeRefused', 'VolumesCannotGrow']))"
              message: "the storage class cannot change: make a new store, and restore a backup into it"
              fieldPath: .spec.storage.className
            - rule: (has(self.spec.tls) == has(oldSelf.spec.tls)) || (has(oldSelf.status) && has(oldSelf.status.conditions) && oldSelf.status.conditions.exists(c, c.type == 'Stalled' && c.reason in ['ChangeRefused', 'VolumesCannotGrow']))
              message: "TLS cannot be turned on or off, since members with and without it cannot talk: make a new store, and restore a backup into it"
              fieldPath: .spec.tls
            - rule: (!has(self.spec.collections) || !has(oldSelf.spec.collections) || oldSelf.spec.collections.all(o, !has(o.shardKey) || self.spec.collections.all(n, n.name != o.name || (has(n.shardKey) && n.shardKey == o.shardKey)))) || (has(oldSelf.status) && has(oldSelf.status.conditions) && oldSelf.status.conditions.exists(c, c.type == 'Stalled' && c.reason in ['ChangeRefused', 'VolumesCannotGrow']))
              message: "a shard key cannot change: keep it as it is written, or declare a new collection and copy the data with a job"
              fieldPath: .spec.collections
