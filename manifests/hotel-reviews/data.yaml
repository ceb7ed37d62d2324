# The volume that the hotel-reviews jobs mount at /data: rated reviews go in, and the model and results come out.
# Jobs whose pods run on several nodes need ReadWriteMany, from a storage class that offers it.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: hotel-reviews-data
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 10Gi
