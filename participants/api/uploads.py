from typing import Any

from participants.operations.uploads import Activities, Groups, Members
from records.uploads import Importer, UploadEndpoint


class GroupUpload(UploadEndpoint):
    def importer(self, **route: Any) -> Importer:
        return Groups()


class MemberUpload(UploadEndpoint):
    def importer(self, **route: Any) -> Importer:
        return Members()


class ActivityUpload(UploadEndpoint):
    def importer(self, **route: Any) -> Importer:
        return Activities()
