# The volume that the imdb jobs mount at /data: IMDb's files go in, and results come out.
# Jobs whose pods run on several nodes need ReadWriteMany, from a storage class that offers it.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: imdb-data
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 10Gi
