from typing import Any

from doors.uploads import Importer, UploadEndpoint
from participants.operations.uploads import Activities, Groups, Members


class GroupUpload(UploadEndpoint):
    def importer(self, **route: Any) -> Importer:
        return Groups()


class MemberUpload(UploadEndpoint):
    def importer(self, **route: Any) -> Importer:
        return Members()


class ActivityUpload(UploadEndpoint):
    def importer(self, **route: Any) -> Importer:
        return Activities()
